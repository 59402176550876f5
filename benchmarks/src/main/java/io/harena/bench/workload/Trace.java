package io.harena.bench.workload;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.agrona.collections.IntArrayList;

/** Allocations and frees on table entries. It ends with nothing live, so that it can be looped. */
public final class Trace {
  /** The size of a step that frees. */
  public static final int FREE = -1;

  private static final int MESSAGE_BYTES = 48;
  private static final int ORDER_BYTES = 32;
  private static final long MESSAGE = -1;

  private final IntArrayList entries = new IntArrayList();
  private final IntArrayList sizes = new IntArrayList(16, Integer.MIN_VALUE);
  private final Map<Long, Integer> live = new LinkedHashMap<>();
  private final Deque<Integer> vacant = new ArrayDeque<>();
  private int tableLength;

  private Trace() {}

  /** Reads a {@code .trace} of malloc calls, or else a LOBSTER message file. */
  public static Trace read(Path file) throws IOException {
    Trace trace = new Trace();
    List<String> lines = Files.readAllLines(file).stream().filter(line -> !line.isBlank()).toList();
    if (file.toString().endsWith(".trace")) {
      trace.addMallocCalls(lines);
    } else {
      trace.addOrderFlow(lines);
    }
    List.copyOf(trace.live.keySet()).forEach(trace::free);
    return trace;
  }

  private void addMallocCalls(List<String> lines) {
    long allocations = 0;
    for (String line : lines) {
      int number = Integer.parseInt(line, line.indexOf('(') + 1, line.indexOf(')'), 10);
      if (line.startsWith("Alloc")) {
        allocate(allocations++, Sizes.writable(number));
      } else {
        free(number);
      }
    }
  }

  /** A message lives for its event, and an order for as long as it rests. */
  private void addOrderFlow(List<String> lines) {
    Map<Long, Long> restingShares = new HashMap<>();
    for (String line : lines) {
      String[] row = line.split(",", -1);
      int type = Integer.parseInt(row[1]);
      long order = Long.parseLong(row[2]);
      long shares = Long.parseLong(row[3]);
      allocate(MESSAGE, MESSAGE_BYTES);
      if (type == 1 && restingShares.putIfAbsent(order, shares) == null) {
        allocate(order, ORDER_BYTES);
      } else if (type >= 2 && type <= 4) {
        restingShares.computeIfPresent(
            order, (id, left) -> type == 3 || left <= shares ? null : left - shares);
        if (!restingShares.containsKey(order)) {
          free(order);
        }
      }
      free(MESSAGE);
    }
  }

  private void allocate(long key, int size) {
    int entry = vacant.isEmpty() ? tableLength++ : vacant.pop();
    live.put(key, entry);
    entries.addInt(entry);
    sizes.addInt(size);
  }

  private void free(long key) {
    Integer entry = live.remove(key);
    if (entry != null) {
      vacant.push(entry);
      entries.addInt(entry);
      sizes.addInt(FREE);
    }
  }

  public int[] entries() {
    return entries.toIntArray();
  }

  public int[] sizes() {
    return sizes.toIntArray();
  }

  public int tableLength() {
    return tableLength;
  }
}

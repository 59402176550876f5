package io.harena.bench;

import io.harena.core.Allocator;
import io.harena.core.HeapOptions;
import io.harena.core.RegionHeap;
import java.io.IOException;
import java.nio.ByteBuffer;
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
final class Trace {
  /** The size of a step that frees. */
  private static final int FREE = -1;

  private static final int MESSAGE_BYTES = 48;
  private static final int ORDER_BYTES = 32;
  private static final long MESSAGE = -1;

  private final IntArrayList entries = new IntArrayList();
  private final IntArrayList sizes = new IntArrayList(16, Integer.MIN_VALUE);
  private final Map<Long, Integer> live = new LinkedHashMap<>();
  private final Deque<Integer> vacant = new ArrayDeque<>();
  private int tableLength;

  /** Reads a {@code .trace} of malloc calls, or else a LOBSTER message file. */
  Trace(Path file) throws IOException {
    List<String> lines = Files.readAllLines(file).stream().filter(line -> !line.isBlank()).toList();
    if (file.toString().endsWith(".trace")) {
      addMallocCalls(lines);
    } else {
      addOrderFlow(lines);
    }
    List.copyOf(live.keySet()).forEach(this::free);
  }

  private void addMallocCalls(List<String> lines) {
    long allocations = 0;
    for (String line : lines) {
      int number = Integer.parseInt(line, line.indexOf('(') + 1, line.indexOf(')'), 10);
      if (line.startsWith("Alloc")) {
        allocate(allocations++, Math.max(number, Long.BYTES));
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

  /** Plays a file over and over. An operation is one allocation or one free. */
  static Row.Work replay(String file) {
    return Loop.of(peer -> new Trace(Path.of(file)).on(peer));
  }

  private Loop.Operation on(String peer) {
    Table table = Table.on(peer).apply(tableLength);
    int[] entry = entries.toIntArray();
    int[] size = sizes.toIntArray();
    int[] next = {0};
    return step -> {
      int at = next[0];
      next[0] = at + 1 == entry.length ? 0 : at + 1;
      if (size[at] == FREE) {
        table.free(entry[at]);
      } else {
        table.allocate(entry[at], size[at], at);
      }
      return 0;
    };
  }

  /** Returns the most bytes live at once in a heap, as a share of the span that it came to use. */
  double packing() {
    // Room for every allocation side by side, so that the heap is never short of it.
    long room = Math.min(sizes.stream().mapToLong(size -> size + 8).sum(), Allocator.MAX_SIZE);
    long[] handles = new long[tableLength];
    long peak = 0;
    long span = 0;
    try (RegionHeap heap =
        RegionHeap.create(HeapOptions.inBuffer(ByteBuffer.allocateDirect((int) room)))) {
      for (int step = 0; step < entries.size(); step++) {
        int entry = entries.getInt(step);
        if (sizes.getInt(step) == FREE) {
          heap.free(handles[entry]);
        } else {
          handles[entry] = heap.allocate(sizes.getInt(step));
          peak = Math.max(peak, heap.stats().usedBytes());
          span = Math.max(span, heap.offset(handles[entry]) + sizes.getInt(step));
        }
      }
    }
    return (double) peak / span;
  }
}

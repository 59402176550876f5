package io.harena.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/**
 * Keep 4,096 allocations live and replace one at random, writing a long to the new one. The steps
 * repeat, and are the same for every thread and contender, and in {@code workloads.c}.
 */
final class Churn {
  private static final int LIVE = 4096;
  private static final int STEPS = 1 << 16;
  private static final long PERIOD_NANOS = 1000;

  /** Sizes of 16 B to 16 KiB. */
  static final Churn LOG_UNIFORM = new Churn(step -> logUniform(step, 16 << 10));

  private final int[] victims = IntStream.range(0, STEPS).map(i -> scatter(i, LIVE)).toArray();
  private final int[] sizes;

  private Churn(IntUnaryOperator sizeOfStep) {
    sizes = IntStream.range(0, STEPS).map(sizeOfStep).toArray();
  }

  /** Hashes a step to an index, so that no prefetcher can follow successive steps. */
  static int scatter(long step, int bound) {
    long mixed = step * 0x9E3779B97F4A7C15L;
    mixed = (mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L;
    return (int) (((mixed >>> 32) * bound) >>> 32);
  }

  /** Hashes a step to a size of at least 16 B, with no relation to its index. */
  static int logUniform(int step, int max) {
    return (int) Math.round(16 * Math.pow(max / 16.0, (double) scatter(~step, STEPS) / STEPS));
  }

  /** Draws from a file of {@code size,count} rows under a header, leaving room for the long. */
  static Churn fromHistogram(String file) throws IOException {
    List<Integer> all = new ArrayList<>();
    for (String line : Files.readString(Path.of(file)).strip().lines().skip(1).toList()) {
      String[] row = line.split(",", -1);
      all.addAll(Collections.nCopies(Integer.parseInt(row[1]), Integer.valueOf(row[0])));
    }
    return new Churn(step -> Math.max(all.get(scatter(~step, all.size())), Long.BYTES));
  }

  private Table fill(IntFunction<Table> tables) {
    Table table = tables.apply(LIVE);
    for (int entry = 0; entry < LIVE; entry++) {
      table.allocate(entry, sizes[entry], entry);
    }
    return table;
  }

  /** Gives each thread a table of its own on one allocator. */
  Row.Turn loop(Contender contender) throws Exception {
    IntFunction<Table> tables = Table.on(contender.peer());
    return new Loop(contender, () -> replace(fill(tables), victims, sizes));
  }

  private static Loop.Operation replace(Table table, int[] victims, int[] sizes) {
    return step -> {
      int at = (int) step & (STEPS - 1);
      table.free(victims[at]);
      table.allocate(victims[at], sizes[at], at);
      return 0;
    };
  }

  /** Makes a million steps a second and times each call. Allocate includes the write. */
  Row.Turn latency(Contender contender) throws Exception {
    Histogram allocate = new Histogram(3);
    Histogram free = new Histogram(3);
    Loop loop = new Loop(contender, () -> paced(fill(Table.on(contender.peer())), allocate, free));
    return () -> {
      loop.take(); // Refills the caches after the other contender's turn.
      allocate.reset();
      free.reset();
      loop.take();
      Map<String, Double> figures = new HashMap<>();
      for (double rank : new double[] {50, 99, 99.9, 99.99, 100}) {
        figures.put("allocate p" + rank + ", ns", (double) allocate.getValueAtPercentile(rank));
        figures.put("free p" + rank + ", ns", (double) free.getValueAtPercentile(rank));
      }
      return figures;
    };
  }

  private Loop.Operation paced(Table table, Histogram allocate, Histogram free) {
    return step -> {
      int victim = victims[(int) step & (STEPS - 1)];
      int size = sizes[(int) step & (STEPS - 1)];
      long start = System.nanoTime();
      table.free(victim);
      long freed = System.nanoTime();
      table.allocate(victim, size, step);
      allocate.recordValue(System.nanoTime() - freed);
      free.recordValue(freed - start);
      while (System.nanoTime() - start < PERIOD_NANOS) {}
      return 0;
    };
  }
}

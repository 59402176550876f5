package io.harena.bench.suite;

import io.harena.bench.Contender;
import io.harena.bench.Loop;
import io.harena.bench.Row.Turn;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/**
 * Keep 4,096 allocations live and replace one at random, writing a long to the new one. The steps
 * repeat, and are the same for every thread and contender.
 */
final class Churn {
  static final int LIVE = 4096;
  static final int STEPS = 1 << 16;

  private static final long PERIOD_NANOS = 1000;

  /** Short, so that the paced loop is compiled as a whole method. */
  private static final int BATCH = 500;

  // A turn of latency starts with steps that refill the caches after the other contender's turn.
  private static final int LEAD_IN_STEPS = 20_000;
  private static final int TIMED_STEPS = 40_000;

  final int[] victims;
  final int[] sizes;

  private Churn(ToIntFunction<SplittableRandom> size) {
    SplittableRandom random = new SplittableRandom(0);
    victims = random.ints(STEPS, 0, LIVE).toArray();
    sizes = IntStream.generate(() -> size.applyAsInt(random)).limit(STEPS).toArray();
  }

  /** Sizes of 16 B to 16 KiB. */
  static Churn logUniform() {
    return new Churn(random -> logUniform(16 << 10, random));
  }

  static int logUniform(int max, SplittableRandom random) {
    return (int) Math.round(Math.exp(random.nextDouble(Math.log(16), Math.log(max))));
  }

  /** Draws from a file of {@code size,count} rows under a header, leaving room for the long. */
  static Churn fromHistogram(String file) throws IOException {
    int[] all =
        Files.readAllLines(Path.of(file)).stream()
            .skip(1)
            .filter(line -> !line.isBlank())
            .map(line -> line.split(",", -1))
            .flatMapToInt(
                row ->
                    IntStream.range(0, Integer.parseInt(row[1])).map(i -> Integer.parseInt(row[0])))
            .toArray();
    return new Churn(random -> Math.max(all[random.nextInt(all.length)], Long.BYTES));
  }

  private Table fill(IntFunction<Table> tables) {
    Table table = tables.apply(LIVE);
    for (int entry = 0; entry < LIVE; entry++) {
      table.allocate(entry, sizes[entry], entry);
    }
    return table;
  }

  /** Gives each thread a table of its own on one allocator. */
  Turn loop(Contender contender) throws Exception {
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

  /**
   * Makes a million steps a second and times each call; allocate includes the write. After a stall
   * the loop catches up, so no step is left out. A call is timed from its own start, not from when
   * it was due: that would charge the allocator for the machine's stalls between calls.
   */
  Turn latency(Contender contender) {
    Table table = fill(Table.on(contender.peer()));
    Histogram allocate = new Histogram(3);
    Histogram free = new Histogram(3);
    return () -> {
      long start = System.nanoTime();
      for (int done = 0; done < LEAD_IN_STEPS + TIMED_STEPS; done += BATCH) {
        if (done == LEAD_IN_STEPS) {
          allocate.reset();
          free.reset();
        }
        paced(table, done, start, allocate, free);
      }
      Map<String, Double> figures = new HashMap<>();
      for (String rank : List.of("50", "99", "99.9", "99.99", "100")) {
        double percent = Double.parseDouble(rank);
        figures.put("allocate p" + rank + ", ns", (double) allocate.getValueAtPercentile(percent));
        figures.put("free p" + rank + ", ns", (double) free.getValueAtPercentile(percent));
      }
      return figures;
    };
  }

  private void paced(Table table, int first, long turnStart, Histogram allocate, Histogram free) {
    for (int at = first; at < first + BATCH; at++) {
      int victim = victims[at];
      int size = sizes[at];
      long start;
      do {
        start = System.nanoTime();
      } while (start - turnStart < at * PERIOD_NANOS);
      table.free(victim);
      long freed = System.nanoTime();
      table.allocate(victim, size, at);
      long allocated = System.nanoTime();
      free.recordValue(freed - start);
      allocate.recordValue(allocated - freed);
    }
  }
}

package io.harena.bench;

import io.harena.core.Block;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLongArray;

/** One thread allocates 256 B and writes; another reads and frees. A ring of 1,024 joins them. */
final class HandOff {
  private static final int RING = 1024;

  /** Positions are published in batches, so that the ring's own cost does not hide the rest. */
  private static final int BATCH = 32;

  // Indexes into the positions, a cache line or two apart.
  private static final int PRODUCED = 16;
  private static final int CONSUMED = 48;

  /** A thread's step is a batch or a look at the ring, so the figures go by messages instead. */
  static Row.Turn start(Contender contender) throws Exception {
    Table table = Table.on(contender.peer()).apply(RING);
    AtomicLongArray ring = new AtomicLongArray(64);
    AtomicBoolean second = new AtomicBoolean();
    Loop loop =
        new Loop(
            contender.onThreads(2),
            () -> second.getAndSet(true) ? consumer(table, ring) : producer(table, ring));
    return () -> {
      long before = ring.get(CONSUMED);
      Loop.Total both = loop.play();
      double messages = (double) (ring.get(CONSUMED) - before);
      return Map.of(Loop.TIME, both.nanos() / messages / 2, Loop.GARBAGE, both.bytes() / messages);
    };
  }

  private static Loop.Operation producer(Table table, AtomicLongArray ring) {
    return step -> {
      long next = ring.getPlain(PRODUCED);
      if (next + BATCH - ring.getAcquire(CONSUMED) <= RING) {
        for (long end = next + BATCH; next < end; next++) {
          table.allocate((int) (next % RING), 256, next);
        }
        ring.setRelease(PRODUCED, next);
      }
      return next;
    };
  }

  private static Loop.Operation consumer(Table table, AtomicLongArray ring) {
    Block view = Block.create(); // On this thread, away from the writer's cache line.
    return step -> {
      long next = ring.getPlain(CONSUMED);
      if (next < ring.getAcquire(PRODUCED)) {
        for (long end = next + BATCH; next < end; next++) {
          if (table.read((int) (next % RING), view) != next) {
            throw new IllegalStateException("message " + next + " was overwritten");
          }
          table.free((int) (next % RING));
        }
        ring.setRelease(CONSUMED, next);
      }
      return next;
    };
  }
}

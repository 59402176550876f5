package io.harena.bench.suite;

import io.harena.bench.Contender;
import io.harena.bench.Loop;
import io.harena.bench.Row.Turn;
import io.harena.core.Block;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;

/** One thread allocates 256 B and writes; another reads and frees. A ring of 1,024 joins them. */
final class HandOff implements Turn {
  private static final int RING = 1024;

  /** Positions are published in batches, so that the ring's own cost does not hide the rest. */
  private static final int BATCH = 32;

  // Indexes into positions, a cache line or two apart.
  private static final int PRODUCED = 16;
  private static final int CONSUMED = 48;
  private static final int IN_TURN = 80;

  private final AtomicLongArray positions = new AtomicLongArray(96);
  private final Table table;
  private final Thread consumer;
  private final Loop producer;

  HandOff(Contender contender) throws Exception {
    table = Table.on(contender.peer()).apply(RING);
    consumer = contender.newThread(this::consume);
    producer = new Loop(contender, () -> this::produce);
    consumer.start();
  }

  @Override
  public Map<String, Double> take() throws Exception {
    positions.set(IN_TURN, 1);
    LockSupport.unpark(consumer);
    Map<String, Double> figures = producer.take();
    positions.set(IN_TURN, 0); // A consumer that spun on would take the next contender's core.
    return figures;
  }

  private long produce(long produced) {
    if (produced % BATCH == 0) {
      positions.setRelease(PRODUCED, produced);
      while (produced + BATCH - positions.getAcquire(CONSUMED) > RING) {
        if (consumer.getState() == Thread.State.TERMINATED) {
          throw new IllegalStateException("the consumer failed");
        }
        Thread.onSpinWait();
      }
    }
    table.allocate((int) (produced % RING), 256, produced);
    return 0;
  }

  private void consume() {
    Block view = Block.create(); // On this thread, away from the writer's cache line.
    for (long consumed = 0; ; ) {
      if (positions.getAcquire(IN_TURN) == 0) {
        LockSupport.park();
      } else if (consumed == positions.getAcquire(PRODUCED)) {
        Thread.onSpinWait();
      } else {
        consumeBatch(view, consumed);
        consumed += BATCH;
        positions.setRelease(CONSUMED, consumed);
      }
    }
  }

  private void consumeBatch(Block view, long first) {
    for (long sequence = first; sequence < first + BATCH; sequence++) {
      int entry = (int) (sequence % RING);
      if (table.read(entry, view) != sequence) {
        throw new IllegalStateException("message " + sequence + " was overwritten");
      }
      table.free(entry);
    }
  }
}

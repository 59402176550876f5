package io.harena.bench.workload;

import io.harena.bench.peer.EventLoopThreads;
import io.harena.bench.peer.Peer;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;

/** One thread allocates 256 B and writes; another reads and frees. A ring of 1,024 joins them. */
@SuppressWarnings("NullAway.Init")
public class HandOff extends Timed {
  private static final int RING = 1024;

  /** Positions are published in batches, so that the ring's own cost does not hide the rest. */
  private static final int BATCH = 32;

  // Indexes into positions, a cache line or two apart.
  private static final int PRODUCED = 16;
  private static final int CONSUMED = 48;
  private static final int IN_TURN = 80;

  private final AtomicLongArray positions = new AtomicLongArray(96);
  private Peer peer;
  private Thread consumer;
  private long produced;

  @Setup
  public void start(SharedAllocator allocator) {
    peer = allocator.newTable(RING);
    Peer table = peer;
    AtomicLongArray shared = positions;
    consumer = EventLoopThreads.likeCurrent(() -> consume(table, shared));
    consumer.start();
  }

  @Setup(Level.Iteration)
  public void beginTurn() {
    positions.set(IN_TURN, 1);
    LockSupport.unpark(consumer);
  }

  /** A consumer that spun on would take a core from the next contender. */
  @TearDown(Level.Iteration)
  public void endTurn() {
    positions.set(IN_TURN, 0);
  }

  @Benchmark
  public void run() {
    if (produced % BATCH == 0) {
      positions.setRelease(PRODUCED, produced);
      while (produced + BATCH - positions.getAcquire(CONSUMED) > RING) {
        if (consumer.getState() == Thread.State.TERMINATED) {
          throw new IllegalStateException("the consumer failed");
        }
        Thread.onSpinWait();
      }
    }
    peer.allocate((int) (produced % RING), 256, produced);
    produced++;
  }

  private static void consume(Peer peer, AtomicLongArray positions) {
    for (long consumed = 0; !Thread.currentThread().isInterrupted(); ) {
      if (positions.getAcquire(IN_TURN) == 0) {
        LockSupport.park();
      } else if (consumed == positions.getAcquire(PRODUCED)) {
        Thread.onSpinWait();
      } else {
        consumeBatch(peer, consumed);
        consumed += BATCH;
        positions.setRelease(CONSUMED, consumed);
      }
    }
  }

  private static void consumeBatch(Peer peer, long first) {
    for (long sequence = first; sequence < first + BATCH; sequence++) {
      int entry = (int) (sequence % RING);
      if (peer.read(entry) != sequence) {
        throw new IllegalStateException("message " + sequence + " was overwritten");
      }
      peer.free(entry);
    }
  }

  @TearDown
  public void stop() throws InterruptedException {
    consumer.interrupt();
    consumer.join();
  }
}

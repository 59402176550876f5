package io.harena.bench.workload;

import io.harena.bench.peer.Peer;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** One thread's part of a large live set. Only that thread may use it. */
final class Share {
  /** What some steps of churn took. */
  record Cost(long steps, long cpuNanos, long wallNanos) {
    Cost plus(Cost other) {
      return new Cost(steps + other.steps, cpuNanos + other.cpuNanos, wallNanos + other.wallNanos);
    }
  }

  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static final int[] SIZES = ChurnPlan.logUniform(new SplittableRandom(0)).sizes;
  private static final int BATCH = 1024;

  private final Peer peer;
  private final int[] asked;
  private long random;

  Share(IntFunction<Peer> tables, int entries, int seed) {
    peer = tables.apply(entries);
    asked = new int[entries];
    random = new SplittableRandom(seed).nextLong();
    for (int entry = 0; entry < entries; entry++) {
      random = next(random);
      allocate(entry, random);
    }
    // Ages the set, so that it has the holes of one that has been in use.
    for (int done = 0; done < entries; done += BATCH) {
      batch(entries);
    }
  }

  /** Replaces allocations at random among the first {@code touched}, from one time to another. */
  Cost churn(int touched, long start, long deadline) {
    long cpuAtStart = THREADS.getCurrentThreadCpuTime();
    long steps = 0;
    do {
      batch(Math.min(touched, asked.length));
      steps += BATCH;
    } while (System.nanoTime() - deadline < 0);
    return new Cost(
        steps, THREADS.getCurrentThreadCpuTime() - cpuAtStart, System.nanoTime() - start);
  }

  private void batch(int touched) {
    long bits = random;
    for (int i = 0; i < BATCH; i++) {
      bits = next(bits);
      int victim = (int) (((bits >>> 32) * touched) >>> 32);
      peer.free(victim);
      allocate(victim, bits);
    }
    random = bits;
  }

  private void allocate(int entry, long bits) {
    asked[entry] = SIZES[(int) (bits >>> 16) & (ChurnPlan.STEPS - 1)];
    peer.allocate(entry, asked[entry], entry);
  }

  private static long next(long bits) {
    return bits * 6364136223846793005L + 1442695040888963407L;
  }

  long bytesAsked() {
    return IntStream.of(asked).asLongStream().sum();
  }
}

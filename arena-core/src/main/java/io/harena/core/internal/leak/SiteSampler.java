package io.harena.core.internal.leak;

import io.harena.core.AllocationSite;
import io.harena.core.internal.failure.TryLock;
import io.harena.core.internal.fastpath.OutOfLine;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;

/**
 * Remembers where some of an arena's handles were allocated. Thread-safe.
 *
 * <p>A handle's hash decides, so an allocation that is passed over writes nothing, and a free does
 * nothing at all: the arena can always say whether a handle is still live. The odds start at one
 * and halve with every few samples until {@link #restart}, so the cost in any period grows only
 * with the logarithm of the number of allocations.
 */
public final class SiteSampler {
  private static final long GOLDEN_RATIO = 0x9E37_79B9_7F4A_7C15L;
  private static final int SAMPLES_PER_HALVING = 2;
  private static final int MAX_SAMPLES = 1 << 13;

  /** A stack is cheap to capture and dear to spell out, which waits until someone asks. */
  private record Sample(int size, Throwable stack) {}

  private final LongPredicate isLive;
  private final TryLock lock = new TryLock();
  private final Map<Long, Sample> samples = new LinkedHashMap<>();
  private int takenSinceRestart;
  private int nextSweep;

  /** Read plainly: a stale value only shifts the odds for a moment. */
  private long threshold = Long.MAX_VALUE;

  public SiteSampler(LongPredicate isLive) {
    this.isLive = isLive;
  }

  public void offer(long handle, int size) {
    if ((handle * GOLDEN_RATIO) >>> 1 <= threshold) {
      sample(handle, size);
    }
  }

  private void sample(long handle, int size) {
    Slow.record(this, handle, size);
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static void record(SiteSampler sampler, long handle, int size) {
      sampler.record(handle, size);
    }
  }

  private void record(long handle, int size) {
    if (!lock.tryLock()) {
      return;
    }
    try {
      threshold =
          Long.MAX_VALUE >>> Math.min(Long.SIZE - 1, ++takenSinceRestart / SAMPLES_PER_HALVING);
      if (samples.size() >= nextSweep) {
        sweep();
      }
      samples.put(handle, new Sample(size, new Throwable()));
    } finally {
      lock.unlock();
    }
  }

  /** Drops what has been freed and, past the bound, the oldest. */
  private void sweep() {
    samples.keySet().removeIf(handle -> !isLive.test(handle));
    for (Iterator<Long> oldest = samples.keySet().iterator(); samples.size() > MAX_SAMPLES / 2; ) {
      oldest.next();
      oldest.remove();
    }
    nextSweep = 2 * samples.size() + 1;
  }

  public void restart() {
    if (lock.tryLock()) {
      try {
        takenSinceRestart = 0;
        threshold = Long.MAX_VALUE;
      } finally {
        lock.unlock();
      }
    }
  }

  public List<AllocationSite> liveSites() {
    while (!lock.tryLock()) {
      LockSupport.parkNanos(10_000);
    }
    try {
      sweep();
      return SiteUsage.group(
          samples.values().stream()
              .map(sample -> new SiteUsage("", Site.of(sample.stack), 1, sample.size)));
    } finally {
      lock.unlock();
    }
  }
}

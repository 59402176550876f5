package io.harena.core.internal.diagnostics;

import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.support.TryLock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongPredicate;
import java.util.stream.Stream;

/**
 * Remembers where some of an arena's handles were allocated, with a chance that follows their
 * sizes. Thread-safe.
 *
 * <p>A handle's hash decides, so an allocation that is passed over writes nothing, and a free does
 * nothing at all: the arena can always say whether a handle is still live.
 */
public final class SiteSampler {
  private static final long GOLDEN_RATIO = 0x9E37_79B9_7F4A_7C15L;
  private static final int HASH_BITS = 31;
  private static final int MAX_SAMPLES = 1 << 13;

  private record Entry(int size, Sample sample) {
    double bytes() {
      return sample.weight * cost(size);
    }
  }

  private final LongPredicate isLive;
  private final SampleRate rate = new SampleRate(1);

  /** Guards {@link #samples} and {@link #nextSweep}. No monitor, so not for {@code @GuardedBy}. */
  private final TryLock lock = new TryLock();

  private final Map<Long, Entry> samples = new HashMap<>();
  private int nextSweep;

  /**
   * A handle is sampled if its hash is below this times its size. Read plainly: a stale value skews
   * one weight.
   */
  private long hashesPerByte = 1L << HASH_BITS;

  private volatile boolean hasStacks;

  public SiteSampler(LongPredicate isLive) {
    this.isLive = isLive;
  }

  /** An empty allocation can leak too. */
  private static long cost(int size) {
    return size + 1L;
  }

  public void offer(long handle, int size) {
    if ((handle * GOLDEN_RATIO) >>> (Long.SIZE - HASH_BITS) < cost(size) * hashesPerByte) {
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
      Sample sample = new Sample((double) (cost(size) * hashesPerByte) / (1L << HASH_BITS));
      rate.countSample(System.nanoTime());
      refresh();
      if (samples.size() >= nextSweep) {
        sweep();
      }
      samples.put(handle, new Entry(size, sample));
      hasStacks = true;
    } finally {
      lock.unlock();
    }
  }

  /** Keeps an allocation's sample, if it has one, under its new handle. */
  public void rename(long handle, long moved) {
    if (lock.tryLock()) {
      try {
        Entry entry = samples.remove(handle);
        if (entry != null) {
          samples.put(moved, entry);
        }
      } finally {
        lock.unlock();
      }
    }
  }

  /** Takes up the present sampling rate, which recovers while few samples are taken. */
  public void refresh() {
    hashesPerByte = (1L << HASH_BITS) / rate.interval(System.nanoTime());
  }

  /** Spells out or drops the new samples' stacks, which keep their classes loaded. */
  public void settle() {
    if (hasStacks) {
      hasStacks = false;
      liveEntries().forEach(each -> each.sample.site());
    }
  }

  private void sweep() {
    samples.keySet().removeIf(handle -> !isLive.test(handle));
    if (samples.size() > MAX_SAMPLES / 2) {
      thin(samples.values().stream().mapToDouble(Entry::bytes).sum() / (MAX_SAMPLES / 4));
    }
    nextSweep = 2 * samples.size() + 1;
  }

  /**
   * Drops at random samples that stand for fewer than {@code bytes}, and raises each survivor's
   * weight to that, so that the expected total stays the same.
   */
  private void thin(double bytes) {
    samples
        .values()
        .removeIf(each -> ThreadLocalRandom.current().nextDouble(bytes) >= each.bytes());
    samples.replaceAll(
        (handle, each) ->
            each.bytes() >= bytes
                ? each
                : new Entry(each.size, each.sample.standingFor(bytes / cost(each.size))));
  }

  public Stream<SiteUsage> estimates() {
    return liveEntries().stream().map(each -> each.sample.usage("", each.size));
  }

  /** A copy, so that stacks are spelled out with no lock held: no sample is taken while it is. */
  private List<Entry> liveEntries() {
    while (!lock.tryLock()) {
      LockSupport.parkNanos(10_000);
    }
    try {
      sweep();
      return List.copyOf(samples.values());
    } finally {
      lock.unlock();
    }
  }
}

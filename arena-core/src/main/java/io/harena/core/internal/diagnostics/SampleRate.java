package io.harena.core.internal.diagnostics;

/**
 * How many bytes go by between one arena's samples. The interval doubles with every few samples and
 * halves again with time, so that however busy the arena is it settles at 200 samples a second.
 * Thread-safe: an update that a race loses only gives one more sample.
 */
public final class SampleRate {
  private static final long NANOS_PER_SAMPLE = 5_000_000;
  private static final double NANOS_PER_DOUBLING = 64.0 * NANOS_PER_SAMPLE;
  private static final long MAX_INTERVAL = 1L << 31;

  private final long leastInterval;

  /** When the samples so far will have been paid for. */
  private volatile long paidAt = System.nanoTime();

  public SampleRate(long leastInterval) {
    this.leastInterval = leastInterval;
  }

  public long interval(long nanoTime) {
    long debt = paidAt - nanoTime;
    return debt < NANOS_PER_DOUBLING / 2
        ? leastInterval
        : (long) Math.min(MAX_INTERVAL, leastInterval * Math.pow(2, debt / NANOS_PER_DOUBLING));
  }

  public void countSample(long nanoTime) {
    paidAt = nanoTime + Math.max(0, paidAt - nanoTime) + NANOS_PER_SAMPLE;
  }
}

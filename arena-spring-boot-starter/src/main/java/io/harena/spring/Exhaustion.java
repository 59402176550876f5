package io.harena.spring;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * The rule for when memory has run out for good: use stays high, and refusals go on for the whole
 * timeout with no gap longer than half of it. High use alone may be a cache that gives way, and
 * refusals alone may be of requests that are too large. Not thread-safe.
 */
final class Exhaustion {
  /** The share of a limit from which use is high. */
  static final double HIGH_USE = 0.75;

  private final long timeoutNanos;
  private final LongSupplier nanoClock;

  private boolean underWay;
  private long firstRefusal;
  private long lastRefusal;

  Exhaustion(Duration timeout, LongSupplier nanoClock) {
    this.timeoutNanos = TimeUnit.NANOSECONDS.convert(timeout);
    this.nanoClock = nanoClock;
  }

  /**
   * Takes one look, and tells whether exhaustion has lasted for the timeout.
   *
   * @param refused whether there has been a refusal since the last look
   */
  boolean hasLasted(boolean useIsHigh, boolean refused) {
    long now = nanoClock.getAsLong();
    if (!useIsHigh || now - lastRefusal > timeoutNanos / 2) {
      underWay = false;
    }
    if (useIsHigh && refused) {
      firstRefusal = underWay ? firstRefusal : now;
      lastRefusal = now;
      underWay = true;
    }
    return underWay && lastRefusal - firstRefusal >= timeoutNanos;
  }
}

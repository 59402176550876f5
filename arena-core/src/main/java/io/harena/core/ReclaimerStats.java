package io.harena.core;

/**
 * What the registered reclaim callbacks of one name have done. Immutable. Only Harena implements
 * this interface, and it may gain methods.
 */
public interface ReclaimerStats {
  /** Returns the name that they were registered under. */
  String name();

  /** Returns the number of calls. */
  long calls();

  /** Returns the sum of the positive answers. */
  long reclaimedBytes();

  /** Returns the number of calls that threw. */
  long failures();

  /** Returns the time spent in them. */
  long totalNanos();
}

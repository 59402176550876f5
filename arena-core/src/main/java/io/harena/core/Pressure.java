package io.harena.core;

/**
 * How near a {@link Budget} is to its limit, by the bytes that live allocations use. A level is
 * left only once use has fallen 5% of the limit below its watermark. Immutable.
 */
public enum Pressure {
  /** Below the high watermark. */
  NORMAL,

  /** Past the high watermark. Housekeeping runs the reclaim callbacks ahead of need. */
  HIGH,

  /** Past the critical watermark, or an allocation has run into the limit in the last second. */
  CRITICAL
}

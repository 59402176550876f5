package io.harena.examples.replay;

import org.HdrHistogram.Histogram;

/**
 * What a replay found and what it cost.
 *
 * @param allocationNanos the time that each message's allocation took, with one clock reading
 * @param heapBytesPerEvent the garbage of both threads after warm-up
 */
public record ReplayResult(
    long events,
    BookSummary book,
    long elapsedNanos,
    Histogram allocationNanos,
    double heapBytesPerEvent) {}

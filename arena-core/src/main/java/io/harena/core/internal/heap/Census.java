package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.SpanRecords.NIL;

import io.harena.core.HeapCensus;
import java.util.IntSummaryStatistics;
import java.util.stream.IntStream;

/** The one {@link HeapCensus}. */
record Census(
    int regions,
    long totalBytes,
    long freeBytes,
    int freeBlocks,
    int allocatedBlocks,
    int largestFreeBytes,
    int smallestFreeBytes,
    int largestAllocatedBytes,
    int smallestAllocatedBytes)
    implements HeapCensus {

  static Census of(SpanRecords records, FreeBins bins, int regions) {
    IntSummaryStatistics free =
        IntStream.iterate(bins.firstFrom(0), span -> span != NIL, bins::after)
            .map(records::length)
            .summaryStatistics();
    IntSummaryStatistics live =
        IntStream.range(0, records.capacity())
            .filter(records::isLive)
            .map(records::length)
            .summaryStatistics();
    return new Census(
        regions,
        free.getSum() + live.getSum(),
        free.getSum(),
        (int) free.getCount(),
        (int) live.getCount(),
        largest(free),
        smallest(free),
        largest(live),
        smallest(live));
  }

  private static int largest(IntSummaryStatistics lengths) {
    return lengths.getCount() == 0 ? 0 : lengths.getMax();
  }

  private static int smallest(IntSummaryStatistics lengths) {
    return lengths.getCount() == 0 ? 0 : lengths.getMin();
  }
}

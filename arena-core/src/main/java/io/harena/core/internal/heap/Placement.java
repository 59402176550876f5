package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.SpanRecords.NIL;

import io.harena.core.HeapFit;

/** Chooses the free span for a request, and the place in it. A search that fails gives NIL. */
final class Placement {
  private final SpanRecords records;
  private final FreeBins bins;
  private final Regions regions;
  private final HeapFit fit;
  private final int granule;

  /** Where next fit resumes. First fit leaves it at zero. */
  private long rover;

  Placement(SpanRecords records, FreeBins bins, Regions regions, HeapConfig config) {
    this.records = records;
    this.bins = bins;
    this.regions = regions;
    this.fit = config.fit();
    this.granule = config.granule();
  }

  int choose(int length, int alignment) {
    if (fit == HeapFit.SEGREGATED) {
      return segregated(length, alignment);
    }
    return fit == HeapFit.BEST ? best(length, alignment) : firstFromRover(length, alignment);
  }

  /** Looks at two spans at most, so it can miss one that only just fits. */
  private int segregated(int length, int alignment) {
    int nearest = shortestCandidate(length);
    if (nearest == NIL || fits(nearest, length, alignment)) {
      return nearest;
    }
    return bins.firstFrom(FreeBins.binSureOf(length + Math.max(0, alignment - granule)));
  }

  /** Returns the smallest span that fits. It misses none. */
  int best(int length, int alignment) {
    int best = NIL;
    for (int span = shortestCandidate(length); span != NIL; span = bins.after(span)) {
      if (best != NIL
          && (records.length(best) == length || records.bin(span) != records.bin(best))) {
        break;
      } else if (fits(span, length, alignment)
          && (best == NIL || records.length(span) < records.length(best))) {
        best = span;
      }
    }
    return best;
  }

  private int firstFromRover(int length, int alignment) {
    int first = NIL;
    long least = Long.MAX_VALUE;
    for (int span = shortestCandidate(length); span != NIL; span = bins.after(span)) {
      // The mask wraps spans that end before the rover round to the far end.
      long distance = (records.offset(span) + records.length(span) - 1 - rover) & Long.MAX_VALUE;
      if (distance <= least && fits(span, length, alignment)) {
        first = span;
        least = distance;
      }
    }
    if (fit == HeapFit.NEXT && first != NIL) {
      rover = Regions.offsetOf(records.region(first)) + lowStart(first, alignment) + length;
    }
    return first;
  }

  int highest(int length, int alignment) {
    int highest = NIL;
    for (int span = shortestCandidate(length); span != NIL; span = bins.after(span)) {
      if (fits(span, length, alignment)
          && (highest == NIL || records.offset(span) > records.offset(highest))) {
        highest = span;
      }
    }
    return highest;
  }

  int containing(long offset, int length) {
    for (int span = shortestCandidate(length); span != NIL; span = bins.after(span)) {
      long lead = offset - records.offset(span);
      if (lead >= 0 && lead + length <= records.length(span)) {
        return span;
      }
    }
    return NIL;
  }

  private int shortestCandidate(int length) {
    return bins.firstFrom(FreeBins.binOf(length));
  }

  private boolean fits(int span, int length, int alignment) {
    return records.length(span) - padding(span, alignment) >= length;
  }

  /** Returns the bytes from a span's start to its first aligned address. */
  int padding(int span, int alignment) {
    return alignment <= granule ? 0 : -addressBits(span, records.start(span)) & (alignment - 1);
  }

  int lowStart(int span, int alignment) {
    return records.start(span) + padding(span, alignment);
  }

  int highStart(int span, int length, int alignment) {
    int start = records.end(span) - length;
    return start - (addressBits(span, start) & (alignment - 1));
  }

  private int addressBits(int span, int start) {
    return (int) regions.get(records.region(span)).address + start;
  }
}

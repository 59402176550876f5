package io.harena.concurrent.internal.page;

import java.util.BitSet;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;

/**
 * The runs of pages that have gone back to the system from segments that are still in use. They
 * stay claimed in their segments, so the lock-free paths never see them. Not thread-safe.
 */
final class DiscardedPages {
  /** As long as it can be: its neighbours are not discarded. */
  record Run(PagedSegment segment, int first, int pages) {}

  private final NavigableMap<Long, Run> byLength = new TreeMap<>();

  /** Orders runs by length, then by segment, then by place. A segment has at most 2^19 pages. */
  private static long key(int pages, int segmentId, int first) {
    return (long) pages << 43 | (long) segmentId << 19 | first;
  }

  void add(PagedSegment segment, int first, int pages) {
    BitSet discarded = segment.discarded;
    discarded.set(first, first + pages);
    int start = discarded.previousClearBit(first) + 1;
    int end = discarded.nextClearBit(first);
    byLength.remove(key(first - start, segment.id, start));
    byLength.remove(key(end - first - pages, segment.id, first + pages));
    put(segment, start, end - start);
  }

  private void put(PagedSegment segment, int first, int pages) {
    if (pages > 0) {
      byLength.put(key(pages, segment.id, first), new Run(segment, first, pages));
    }
  }

  /** Makes no garbage, since every refused request asks. */
  boolean hasRunOf(int pages) {
    return !byLength.isEmpty() && byLength.lastKey() >= key(pages, 0, 0);
  }

  /** Returns the shortest run of at least so many pages, and hands that many to the caller. */
  Run take(int pages) {
    Run run = Objects.requireNonNull(byLength.ceilingEntry(key(pages, 0, 0))).getValue();
    byLength.remove(key(run.pages, run.segment.id, run.first));
    run.segment.discarded.clear(run.first, run.first + pages);
    put(run.segment, run.first + pages, run.pages - pages);
    return run;
  }

  /** Forgets the runs of a segment that is leaving the pool. */
  void forget(PagedSegment segment) {
    BitSet discarded = segment.discarded;
    for (int first = discarded.nextSetBit(0); first >= 0; ) {
      int end = discarded.nextClearBit(first);
      byLength.remove(key(end - first, segment.id, first));
      first = discarded.nextSetBit(end);
    }
  }
}

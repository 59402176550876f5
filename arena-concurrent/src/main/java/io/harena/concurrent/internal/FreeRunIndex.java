package io.harena.concurrent.internal;

import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Finds a free run of pages among an arena's segments, lock-free and without scanning them.
 *
 * <p>Buckets come in 64 lengths, the <em>levels</em>. Each level lists the segments that may have a
 * run that long. A listing can be stale but is never missing: whoever frees pages lists the segment
 * afterwards, and whoever unlists it looks at its pages again afterwards.
 *
 * <p>The lowest segment is always tried first, so that the others drain and can be given back.
 */
final class FreeRunIndex {
  private static final int LEVELS = Long.SIZE;

  /** Run lengths step as slot sizes do, with a page in place of this many bytes. */
  private static final int BYTES_PER_STEP = 16;

  private static final int LONGEST_RUN = SizeClasses.slotSize(LEVELS - 1) / BYTES_PER_STEP;

  private final AtomicIdSet[] listed = new AtomicIdSet[LEVELS];
  private final IntFunction<@Nullable PagedSegment> segments;

  FreeRunIndex(IntFunction<@Nullable PagedSegment> segments) {
    this.segments = segments;
    Arrays.setAll(listed, level -> new AtomicIdSet());
  }

  /** Claims a run, whose length must be a level, and places {@code bucket} on it. */
  boolean claim(int pages, Bucket bucket, boolean thorough) {
    int level = levelOf(pages);
    AtomicIdSet candidates = listed[level];
    for (int id; (id = candidates.next(0, thorough)) != AtomicIdSet.NONE; ) {
      PagedSegment segment = segments.apply(id);
      int first = segment == null ? -1 : segment.pages.find(pages);
      if (segment == null || first < 0) {
        unlist(id, level);
      } else if (tryClaim(segment, first, pages)) {
        segment.idlePasses = 0;
        bucket.placeOn(segment, first, pages);
        return true;
      }
    }
    return false;
  }

  boolean tryClaim(PagedSegment segment, int first, int pages) {
    if (segment.pages.tryClaim(first, pages)) {
      return true;
    }
    list(segment); // Someone may have unlisted it for the pages that the attempt held.
    return false;
  }

  /** Lists a segment at every level that its free pages can serve. */
  void list(PagedSegment segment) {
    int longest = segment.pages.longestRun();
    long levels = longest >= LONGEST_RUN ? -1L : (1L << levelOf(longest + 1)) - 1;
    if ((levels & ~segment.listedLevels.get()) == 0) {
      return;
    }
    // The bit is set before the listing and cleared after the unlisting, so it never outlives one.
    long missing = levels & ~segment.listedLevels.getAndAccumulate(levels, (a, b) -> a | b);
    for (; missing != 0; missing &= missing - 1) {
      listed[Long.numberOfTrailingZeros(missing)].add(segment.id);
    }
  }

  private void unlist(int id, int level) {
    listed[level].remove(id);
    PagedSegment segment = segments.apply(id); // Again: the id may have a new segment by now.
    if (segment != null) {
      segment.listedLevels.getAndAccumulate(~(1L << level), (a, b) -> a & b);
      list(segment);
    }
  }

  /** Returns the lowest level whose runs have at least this many pages. */
  private static int levelOf(int pages) {
    return SizeClasses.of(pages * BYTES_PER_STEP, 1);
  }
}

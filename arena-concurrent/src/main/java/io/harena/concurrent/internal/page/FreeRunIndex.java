package io.harena.concurrent.internal.page;

import io.harena.concurrent.internal.page.PagedSegment.Occupant;
import io.harena.core.internal.support.AtomicIdSet;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Finds a free run of pages among an arena's segments, lock-free and without scanning them.
 *
 * <p>Runs are asked for in the first 64 {@link Levels}. A segment is listed at the highest level
 * that each of its free runs can serve. A listing can be stale but is never missing: whoever
 * changes a segment's pages lists it afterwards, and whoever unlists it looks at its pages again
 * afterwards. A thread that stops before that second look could hide a whole segment, so it is
 * counted in {@link #unlisting}, and a search that fails then lists every segment for it. All these
 * accesses are volatile, so of a lister and an unlister one always sees the other's write.
 *
 * <p>The tightest run is taken, in the lowest segment that has one. That leaves few gaps too short
 * to use, and leaves empty segments alone so that they can be given back.
 *
 * <p>The core's finders of free runs cannot do this job: each is a list or a tree under one owner.
 */
final class FreeRunIndex {
  private static final int LEVELS = Long.SIZE;

  private final AtomicIdSet[] listed = new AtomicIdSet[LEVELS];
  private final IntFunction<@Nullable PagedSegment> segments;
  private final IntSupplier idLimit;
  private final Function<PagedSegment, PageBitmap> bitmapOf;
  private final IntConsumer onFreePages;
  private final AtomicInteger unlisting = new AtomicInteger();

  /**
   * Creates an index of one of the bitmaps that each segment has.
   *
   * @param onFreePages is told the id of each segment that is listed
   */
  FreeRunIndex(
      IntFunction<@Nullable PagedSegment> segments,
      IntSupplier idLimit,
      Function<PagedSegment, PageBitmap> bitmapOf,
      IntConsumer onFreePages) {
    this.segments = segments;
    this.idLimit = idLimit;
    this.bitmapOf = bitmapOf;
    this.onFreePages = onFreePages;
    Arrays.setAll(listed, level -> new AtomicIdSet());
  }

  /** Claims a run, whose length must be a level, and returns its segment. */
  @Nullable PagedSegment claim(int pages, Occupant occupant) {
    for (PagedSegment segment = find(pages); segment != null; segment = find(pages)) {
      int first = bitmapOf.apply(segment).tightest(pages);
      if (first >= 0 && tryClaim(segment, first, pages)) {
        segment.idlePasses = 0;
        occupant.placeOn(segment, first, pages);
        return segment;
      }
    }
    return null;
  }

  /** Returns the segment from which to claim a run. */
  @Nullable PagedSegment find(int pages) {
    PagedSegment segment = findListed(pages);
    if (segment != null) {
      return segment;
    }
    if (unlisting.get() > 0) {
      for (int id = idLimit.getAsInt() - 1; id >= 0; id--) {
        listIfPresent(id);
      }
    }
    return findListed(pages); // Also if nobody is unlisting: one may have just finished.
  }

  private @Nullable PagedSegment findListed(int pages) {
    for (int level = Levels.atLeast(pages); level < LEVELS; ) {
      int id = listed[level].next(0);
      if (id == AtomicIdSet.NONE) {
        level++;
        continue;
      }
      PagedSegment segment = segments.apply(id);
      if (segment != null && (levelsOf(segment) & 1L << level) != 0) {
        return segment;
      }
      unlist(id, level);
      level = Levels.atLeast(pages); // The run may have shrunk to a level already passed.
    }
    return null;
  }

  /** Shows a visitor the segments that have free pages, longest run first, until it has enough. */
  void visit(PagePool.Visitor visitor) {
    for (int level = LEVELS - 1; level >= 0; level--) {
      for (int id = listed[level].next(0);
          id != AtomicIdSet.NONE;
          id = listed[level].next(id + 1)) {
        PagedSegment segment = segments.apply(id);
        long levels = segment == null ? 0 : levelsOf(segment);
        if (segment == null || (levels & 1L << level) == 0) {
          unlist(id, level);
        } else if (levels >>> level == 1 && !visitor.visit(segment, Levels.length(level))) {
          return;
        }
      }
    }
  }

  private long levelsOf(PagedSegment segment) {
    return bitmapOf.apply(segment).summarize(FreeRunIndex::highestLevelIn);
  }

  boolean tryClaim(PagedSegment segment, int first, int pages) {
    boolean claimed = bitmapOf.apply(segment).tryClaim(first, pages);
    list(segment); // Even a failure holds pages for a moment, and someone may have unlisted it.
    return claimed;
  }

  /** Lists a segment at the levels of its free runs. */
  void list(PagedSegment segment) {
    long levels = levelsOf(segment);
    if (levels != 0) {
      onFreePages.accept(segment.id);
    }
    for (; levels != 0; levels &= levels - 1) {
      listed[Long.numberOfTrailingZeros(levels)].add(segment.id);
    }
  }

  private void unlist(int id, int level) {
    unlisting.incrementAndGet();
    try {
      listed[level].remove(id);
      listIfPresent(id); // Looked up again: the id may have a new segment by now.
    } finally {
      unlisting.decrementAndGet();
    }
  }

  private void listIfPresent(int id) {
    PagedSegment segment = segments.apply(id);
    if (segment != null) {
      list(segment);
    }
  }

  private static int highestLevelIn(int pages) {
    return Math.min(LEVELS, Levels.atLeast(pages + 1)) - 1;
  }
}

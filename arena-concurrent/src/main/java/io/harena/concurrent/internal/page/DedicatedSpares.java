package io.harena.concurrent.internal.page;

import io.harena.core.internal.support.AtomicIdSet;
import java.util.function.IntFunction;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * The dedicated segments whose allocations have ended, kept so that the next large allocation meets
 * no page fault. Lock-free.
 *
 * <p>As with any segment, whoever claims all its pages owns it. The set only says where to look: a
 * listing can be stale but is never missing, because a segment is listed after its pages are
 * released, and unlisted only by its owner.
 *
 * <p>It is no finder of runs: a spare serves whole or not at all, and may be longer than any level.
 */
final class DedicatedSpares {
  private final AtomicIdSet listed = new AtomicIdSet();
  private final IntFunction<@Nullable PagedSegment> segments;

  DedicatedSpares(IntFunction<@Nullable PagedSegment> segments) {
    this.segments = segments;
  }

  void put(PagedSegment segment) {
    segment.idlePasses = 0;
    segment.pages.release(0, segment.pages.pages());
    listed.add(segment.id);
  }

  /** Claims the smallest spare whose size is in a range. */
  @Nullable PagedSegment claim(int leastBytes, long mostBytes) {
    while (true) {
      PagedSegment best = null;
      for (PagedSegment spare = next(0); spare != null; spare = next(spare.id + 1)) {
        if (leastBytes <= spare.bytes()
            && spare.bytes() <= mostBytes
            && (best == null || spare.bytes() < best.bytes())) {
          best = spare;
        }
      }
      if (best == null || tryClaim(best)) {
        return best;
      }
    }
  }

  boolean tryClaim(PagedSegment segment) {
    boolean claimed = segment.pages.tryClaim(0, segment.pages.pages());
    if (claimed) {
      listed.remove(segment.id);
    }
    return claimed;
  }

  /** Offers spares to {@code release} until that has given back {@code enough} bytes. */
  long release(long enough, ToIntFunction<PagedSegment> release) {
    long released = 0;
    for (PagedSegment spare = next(0);
        spare != null && released < enough;
        spare = next(spare.id + 1)) {
      released += release.applyAsInt(spare);
    }
    return released;
  }

  boolean isEmpty() {
    return next(0) == null;
  }

  private @Nullable PagedSegment next(int fromId) {
    for (int id = listed.next(fromId); id != AtomicIdSet.NONE; id = listed.next(id + 1)) {
      PagedSegment segment = segments.apply(id);
      if (segment != null && segment.dedicated && segment.pages.isAllFree()) {
        return segment;
      }
    }
    return null;
  }
}

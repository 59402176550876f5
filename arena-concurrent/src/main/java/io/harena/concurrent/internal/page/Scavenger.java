package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.support.Steps;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Gives an arena's free segments and pages back to its source. Thread-safe. */
public final class Scavenger {
  private final Account account;
  private final SegmentTable segments;

  Scavenger(Account account, SegmentTable segments) {
    this.account = account;
    this.segments = segments;
  }

  /**
   * Tells whether some pooled segment could go back, were it empty, without breaking the
   * reservation.
   */
  public boolean holdsUnreserved() {
    long surplus = segments.pooledBytes - segments.reservedBytes;
    for (int id = segments.limit() - 1; id >= 0 && surplus > 0; id--) {
      PagedSegment segment = segments.get(id);
      if (segment != null && !segment.dedicated && isSurplus(segment)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Gives back the empty segments and, where the source can take them, the free pages of the
   * others. What is reserved stays. Its cost follows what is free, and not what is held.
   *
   * @param minIdlePasses how many earlier calls in a row must have found a segment unused
   * @return the bytes given back
   */
  public long releaseEmpty(int minIdlePasses) {
    long released = releaseEmptyDedicated(minIdlePasses);
    if (segments.pooledBytes <= segments.reservedBytes) {
      return released;
    }
    for (var each = segments.nextLoose(0); each != null; each = segments.nextLoose(each.id + 1)) {
      if (each.pages.isAllFree()) {
        released += tryReleaseIdle(each, minIdlePasses);
      }
    }
    // Afterwards, so that a reservation's surplus goes in whole segments first.
    for (var each = segments.nextLoose(0); each != null; each = segments.nextLoose(each.id + 1)) {
      if (hasPagesToDiscard(each) && each.idlePasses++ >= minIdlePasses) {
        released += discardFreePages(each);
      }
    }
    return released;
  }

  /** As {@link #releaseEmpty}, for the dedicated segments alone, which no reservation keeps. */
  public long releaseEmptyDedicated(int minIdlePasses) {
    return segments.dedicatedSpares.isEmpty() // Asked first, as the lambda would be garbage.
        ? 0
        : segments.dedicatedSpares.release(
            Long.MAX_VALUE, spare -> tryReleaseIdle(spare, minIdlePasses));
  }

  /** Gives back the empty segments in which runs of so many pages would leave a long tail. */
  public void releaseIllFitting(int runPages) {
    for (var each = segments.nextLoose(0); each != null; each = segments.nextLoose(each.id + 1)) {
      if (each.leavesLongTail(runPages) && each.pages.isAllFree()) {
        segments.tryRelease(each);
      }
    }
  }

  /** Tells whether a pooled segment could go back, were it empty. */
  public boolean isSurplus(PagedSegment segment) {
    return segments.isSurplus(segment, segment.heldBytes());
  }

  /** Tells whether a segment's pages can go back one by one, so that it need not be empty. */
  public boolean takesPagesOf(PagedSegment segment) {
    return account.canDiscard(segment.segment) && segments.isSurplus(segment, PAGE_SIZE);
  }

  private int tryReleaseIdle(PagedSegment segment, int minIdlePasses) {
    return segment.idlePasses++ >= minIdlePasses ? segments.tryRelease(segment) : 0;
  }

  private boolean hasPagesToDiscard(PagedSegment segment) {
    int free = segment.pages.freePages();
    return account.canDiscard(segment.segment)
        && free > 0
        && free < segment.pages.pages()
        && segments.isSurplus(segment, free * PAGE_SIZE);
  }

  private int discardFreePages(PagedSegment segment) {
    segments.lock.approach();
    try {
      synchronized (segments.lock) {
        int before = segment.heldBytes();
        PageBitmap pages = segment.pages;
        int first = segments.get(segment.id) == segment ? pages.next(0, true) : pages.pages();
        while (first < pages.pages()) {
          int end = pages.next(first, false);
          if (end > first
              && segments.isSurplus(segment, (end - first) * PAGE_SIZE)
              && segments.freeRuns.tryClaim(segment, first, end - first)) {
            discard(segment, first, end - first);
          }
          first = pages.next(end, true);
        }
        if (before > 0 && segment.heldBytes() == 0) {
          account.giveBack(segments.remove(segment), 0);
        }
        return before - segment.heldBytes();
      }
    } finally {
      segments.lock.leave();
    }
  }

  @GuardedBy("segments.lock")
  private void discard(PagedSegment segment, int first, int pages) {
    boolean done = false;
    try {
      done = account.discard(segment.segment, first * PAGE_SIZE, pages * PAGE_SIZE);
    } finally {
      if (done) {
        segments.countHeld(segment, -pages * PAGE_SIZE);
        if (segment.zeroed != null) {
          segment.zeroed.release(first, pages);
        }
        segment.discarded.release(first, pages);
        segments.discardedRuns.list(segment);
      } else {
        segments.release(segment, first, pages);
      }
    }
  }

  /** Gives back the free pages between the allocations that a close is about to abandon. */
  public void discardAtClose() {
    segments.reservedBytes = 0;
    segments.forEach(
        segment -> {
          if (!segment.dedicated && hasPagesToDiscard(segment)) {
            discardFreePages(segment);
          }
        });
  }

  /** Gives back the empty segments and abandons the rest. The budget must be closed already. */
  public void close() {
    segments.lock.approach();
    try {
      synchronized (segments.lock) {
        List<Runnable> steps = new ArrayList<>();
        for (int id = 0; id < segments.limit(); id++) {
          PagedSegment segment = segments.get(id);
          if (segment != null) {
            Segment memory = segments.remove(segment);
            if (seizeWhole(segment)) {
              steps.add(() -> account.giveBack(memory, segment.heldBytes()));
            } else {
              steps.add(() -> account.abandon(segment.memory, segment.heldBytes()));
            }
          }
        }
        Steps.runAll(steps);
      }
    } finally {
      segments.lock.leave();
    }
  }

  /** At close, when discarded pages will never be paid for again, and so count as free. */
  private boolean seizeWhole(PagedSegment segment) {
    IntStream.range(0, segment.pages.pages())
        .filter(segment::isDiscarded)
        .forEach(page -> segment.pages.release(page, 1));
    return segments.seize(segment);
  }
}

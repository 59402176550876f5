package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.SlowPathLock;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds pages for buckets: among the {@link SegmentTable}'s free ones, which is lock-free, or in a
 * new segment, which takes its lock. It also takes the segments of a reservation. Thread-safe.
 */
final class PagePool {
  /** Small, since one survivor keeps a whole segment. */
  private static final int MIN_SEGMENT_BYTES = 256 << 10;

  /** Segments grow with the arena, to stay far below the kernel's 65,530 mappings. */
  private static final int HELD_BYTES_PER_SEGMENT_BYTE = 1024;

  /** Under a small limit segments shrink, so that a few survivors cannot keep all of it. */
  private static final int MIN_SEGMENTS_PER_LIMIT = 16;

  final SegmentTable segments;
  final SlowPathLock lock;
  private final Account account;

  PagePool(Account account) {
    this.account = account;
    this.segments = new SegmentTable(account);
    this.lock = segments.lock;
  }

  /** Tells whether {@link #grow} would have to wait. */
  boolean isBusy() {
    return lock.isBusy();
  }

  /** Waits for a segment that is on its way in or out, and so is charged but not in the pool. */
  void awaitTransit() {
    lock.awaitHolder();
  }

  /** Places a bucket on pages that the arena already holds. */
  boolean claim(int pages, Bucket bucket, boolean thorough) {
    return segments.freeRuns.claim(pages, bucket, thorough);
  }

  /** Places a bucket on a new segment, unless pages have come free meanwhile. */
  boolean grow(int pages, Bucket bucket) {
    lock.approach();
    try {
      synchronized (lock) {
        if (claim(pages, bucket, true) || recommit(pages, bucket)) {
          return true;
        }
        int bytes = pages * PAGE_SIZE;
        Segment segment = account.take(segmentBytesFor(bytes), bytes);
        PagedSegment added =
            segment != null ? segments.add(segment, pages, false) : recutReserved(bytes, false);
        if (added != null) {
          bucket.placeOn(added, 0, pages);
        }
        return added != null;
      }
    } finally {
      lock.leave();
    }
  }

  /** Places a bucket on pages that were discarded, if the budget has room for them again. */
  private boolean recommit(int pages, Bucket bucket) {
    if (account.ledger.room() < (long) pages * PAGE_SIZE) {
      return false;
    }
    DiscardedPages.Run run = segments.discarded.find(pages);
    if (run == null || !account.tryCommit((long) pages * PAGE_SIZE)) {
      return false;
    }
    segments.discarded.take(run, pages);
    segments.countHeld(run.segment(), pages * PAGE_SIZE);
    run.segment().idlePasses = 0;
    bucket.placeOn(run.segment(), run.first(), pages);
    return true;
  }

  /**
   * Places a bucket on a segment of its own, spare or new. It has at least {@code least} bytes, and
   * as many as {@code wanted} if the limit is far off.
   */
  boolean dedicate(int least, int wanted, Bucket bucket) {
    // What a spare has beyond the need is pinned while this allocation lives, as headroom is.
    int excess = Math.max(wanted - least, least / 2);
    long most = (long) least + account.headroom(least, excess, (long) least + excess);
    PagedSegment segment = segments.dedicatedSpares.claim(least, most);
    if (segment == null) {
      segment = newDedicated(least, wanted);
    }
    if (segment != null) {
      bucket.placeOn(segment, 0, segment.pages.pages());
    }
    return segment != null;
  }

  private @Nullable PagedSegment newDedicated(int least, int wanted) {
    lock.approach();
    try {
      synchronized (lock) {
        // It replaces spares that are too small, so that outgrown copies do not pile up.
        if (!segments.dedicatedSpares.isEmpty()) {
          segments.dedicatedSpares.release(
              wanted, spare -> spare.bytes() < least ? segments.tryRelease(spare) : 0);
        }
        Segment memory = account.take(least + account.headroom(least, wanted - least, 0), least);
        return memory == null
            ? recutReserved(least, true)
            : segments.add(memory, memory.buffer().capacity() / PAGE_SIZE, true);
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Swaps empty segments for one of {@code bytes} and one of the rest, when the reservation has
   * room for a request but in pieces too small, and there is no memory beyond it.
   */
  private @Nullable PagedSegment recutReserved(int bytes, boolean dedicated) {
    long needed = account.roundUp(bytes);
    List<PagedSegment> seized =
        hasReservation()
                && needed <= Integer.MAX_VALUE
                && needed - segments.pooledBytes <= account.ledger.room()
            ? seizeEmpty(needed)
            : List.of();
    if (seized.isEmpty()) {
      return null;
    }
    long have = seized.stream().mapToLong(PagedSegment::bytes).sum();
    if (have == 0 || have + account.ledger.room() < needed) {
      seized.forEach(segment -> segments.release(segment, 0, segment.pages.pages()));
      return null;
    }
    List<Segment> old = seized.stream().map(segments::remove).toList();
    PagedSegment served = null;
    for (Segment memory : account.recut(old, (int) needed)) {
      int capacity = memory.buffer().capacity();
      if (served == null && capacity >= needed) {
        served = segments.add(memory, (dedicated ? capacity : bytes) / PAGE_SIZE, dedicated);
      } else {
        segments.addEarmarked(memory);
      }
    }
    return served;
  }

  private List<PagedSegment> seizeEmpty(long enough) {
    List<PagedSegment> seized = List.of();
    long bytes = 0;
    for (int id = segments.limit() - 1; id >= 0 && bytes < enough; id--) {
      PagedSegment segment = segments.pooled(id);
      if (segment != null && segment.pages.isAllFree() && segments.seize(segment)) {
        seized = seized.isEmpty() ? new ArrayList<>() : seized;
        seized.add(segment);
        bytes += segment.bytes();
      }
    }
    return seized;
  }

  /** Returns a multiple of the run, so that a stream of one size leaves no tails. */
  private int segmentBytesFor(int runBytes) {
    long target = Math.max(MIN_SEGMENT_BYTES, segments.pooledBytes / HELD_BYTES_PER_SEGMENT_BYTE);
    target =
        Math.min(
            target,
            Math.max(segments.pooledBytes, account.ledger.fairShare()) / MIN_SEGMENTS_PER_LIMIT);
    int runs = ((int) Math.min(target, SegmentTable.MAX_SEGMENT_BYTES) + runBytes - 1) / runBytes;
    runs = Math.max(1, runs);
    if (account.isOnHeap()) {
      long most = Math.max(HeapSource.keptBytes(), segments.pooledBytes / 2);
      runs =
          HeapSource.runsPerArray(runBytes, runs, Math.min(most, SegmentTable.MAX_SEGMENT_BYTES));
    }
    return runs * runBytes;
  }

  /**
   * Grows to {@code bytes} and keeps that much from now on, or leaves the reservation as it was.
   */
  boolean tryReserve(long bytes) {
    lock.approach();
    try {
      synchronized (lock) {
        List<Segment> taken =
            bytes <= segments.reservedBytes
                ? List.of()
                : account.takeAll(
                    makeWayFor(bytes), SegmentTable.MAX_SEGMENT_BYTES, MIN_SEGMENT_BYTES);
        if (taken == null) {
          taken =
              account.takeAll(
                  segments.shortfall(bytes), SegmentTable.MAX_SEGMENT_BYTES, MIN_SEGMENT_BYTES);
        }
        if (taken != null) {
          taken.forEach(segments::addEarmarked);
          segments.reservedBytes = bytes;
          account.ledger.reservationChanged();
        }
        return taken != null;
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Returns how much to take for a reservation. The free pages of the small segments from before it
   * serve only small sizes, so they do not count, and the empty segments among those go.
   */
  private long makeWayFor(long bytes) {
    long missing = bytes;
    for (int id = 0; id < segments.limit(); id++) {
      PagedSegment segment = segments.pooled(id);
      if (segment != null && segment.earmarked) {
        missing -= segment.heldBytes();
      } else if (segment != null && segments.tryRelease(segment) == 0) {
        missing -= segment.usedBytes();
      }
    }
    return Math.max(0, missing);
  }

  long reservedBytes() {
    return segments.reservedBytes;
  }

  boolean hasReservation() {
    return segments.reservedBytes > 0;
  }
}

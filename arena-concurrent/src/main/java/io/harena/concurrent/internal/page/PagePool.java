package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.concurrent.internal.page.PagedSegment.Occupant;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.SlowPathLock;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Finds pages for buckets: among the {@link SegmentTable}'s free ones, which is lock-free, or in a
 * new segment, which takes its lock. It also takes the segments of a reservation. Thread-safe.
 */
public final class PagePool {
  /** Small, since one survivor keeps a whole segment. */
  private static final int MIN_SEGMENT_BYTES = 256 << 10;

  public static final int MAX_SEGMENT_BYTES = 8 << 20;

  /** Segments grow with the arena, to stay far below the kernel's 65,530 mappings. */
  private static final int HELD_BYTES_PER_SEGMENT_BYTE = 1024;

  /** Under a small limit segments shrink, so that a few survivors cannot keep all of it. */
  private static final int MIN_SEGMENTS_PER_LIMIT = 16;

  /** Is shown the segments that have free pages. */
  public interface Visitor {
    /** Tells whether to go on. The longest run is rounded down to a level. */
    boolean visit(PagedSegment segment, int longestRun);
  }

  /** Whether the last room under a limit goes only in whole runs, which leave no tail. */
  public volatile boolean cutsToFit;

  public final Scavenger scavenger;
  final SegmentTable segments;
  private final Account account;

  public PagePool(Account account) {
    this.account = account;
    this.segments = new SegmentTable(account);
    this.scavenger = new Scavenger(account, segments);
  }

  /** Returns the lock that {@link #grow} takes, for a caller with more to do under it. */
  public SlowPathLock lock() {
    return segments.lock;
  }

  /** Tells whether {@link #grow} would have to wait. */
  public boolean isBusy() {
    return segments.lock.isBusy();
  }

  /** Waits for a segment that is on its way in or out, and so is charged but not in the pool. */
  public void awaitTransit() {
    segments.lock.awaitHolder();
  }

  /** Places a bucket on pages that the arena already holds. */
  public boolean claim(int pages, Occupant occupant) {
    boolean claimed = segments.freeRuns.claim(pages, occupant) != null;
    if (claimed) {
      account.ledger.stir(); // A search for room must wait for the slots that these will become.
    }
    return claimed;
  }

  public void release(PagedSegment segment, int firstPage, int pages) {
    segments.release(segment, firstPage, pages);
  }

  /** Claims a given run, to keep it from buckets until it is {@linkplain #release released}. */
  public boolean tryHold(PagedSegment segment, int firstPage, int pages) {
    return segments.freeRuns.tryClaim(segment, firstPage, pages);
  }

  public void visitFree(Visitor visitor) {
    segments.freeRuns.visit(visitor);
  }

  /** Places a bucket on a new segment, unless pages have come free meanwhile. */
  public boolean grow(int pages, Occupant occupant) {
    segments.lock.approach();
    try {
      synchronized (segments.lock) {
        if (claim(pages, occupant) || recommit(pages, occupant)) {
          return true;
        }
        int bytes = pages * PAGE_SIZE;
        Segment segment = account.take(Math.min(segmentBytesFor(bytes), mostFor(bytes)), bytes);
        PagedSegment added =
            segment != null
                ? segments.add(segment, pages, false, /* fresh= */ true)
                : recutReserved(bytes, false);
        if (added != null) {
          occupant.placeOn(added, 0, pages);
        }
        return added != null;
      }
    } finally {
      segments.lock.leave();
    }
  }

  private int mostFor(int runBytes) {
    int room = (int) Math.min(account.ledger.room(), Integer.MAX_VALUE);
    return cutsToFit ? Math.max(runBytes, room - room % runBytes) : Integer.MAX_VALUE;
  }

  /** Places a bucket on pages that were discarded, if the budget has room for them again. */
  @GuardedBy("segments.lock")
  private boolean recommit(int pages, Occupant occupant) {
    if (segments.discardedRuns.find(pages) == null
        || !account.tryCommit((long) pages * PAGE_SIZE)) {
      return false;
    }
    PagedSegment segment = segments.discardedRuns.claim(pages, occupant);
    segments.countHeld(Objects.requireNonNull(segment), pages * PAGE_SIZE);
    return true;
  }

  /**
   * Places a bucket on a segment of its own, spare or new. It has at least {@code least} bytes, and
   * as many as {@code wanted} if the limit is far off.
   */
  public boolean dedicate(int least, int wanted, Occupant occupant) {
    // What a spare has beyond the need is pinned while this allocation lives, as headroom is.
    int excess = Math.max(wanted - least, least / 2);
    long most = (long) least + account.headroom(least, excess, (long) least + excess);
    PagedSegment segment = segments.dedicatedSpares.claim(least, most);
    if (segment == null) {
      segment = newDedicated(least, wanted);
    }
    if (segment != null) {
      occupant.placeOn(segment, 0, segment.pages.pages());
    }
    return segment != null;
  }

  private @Nullable PagedSegment newDedicated(int least, int wanted) {
    segments.lock.approach();
    try {
      synchronized (segments.lock) {
        // It replaces spares that are too small, so that outgrown copies do not pile up.
        if (!segments.dedicatedSpares.isEmpty()) { // Asked first, as the lambda is garbage.
          segments.dedicatedSpares.release(
              wanted, spare -> spare.bytes() < least ? segments.tryRelease(spare) : 0);
        }
        Segment memory = account.take(least + account.headroom(least, wanted - least, 0), least);
        return memory == null
            ? recutReserved(least, true)
            : segments.add(memory, memory.buffer().capacity() / PAGE_SIZE, true, /* fresh= */ true);
      }
    } finally {
      segments.lock.leave();
    }
  }

  /**
   * Swaps empty segments for one of {@code bytes} and one of the rest, when the reservation has
   * room for a request but in pieces too small, and there is no memory beyond it.
   */
  @GuardedBy("segments.lock")
  private @Nullable PagedSegment recutReserved(int bytes, boolean dedicated) {
    long needed = account.roundUp(bytes);
    if (!hasReservation() || needed > Integer.MAX_VALUE || !suffice(emptyBytes(), needed)) {
      return null;
    }
    List<PagedSegment> seized = seizeEmpty(needed);
    if (!suffice(seized.stream().mapToLong(PagedSegment::bytes).sum(), needed)) {
      seized.forEach(segment -> segments.release(segment, 0, segment.pages.pages()));
      return null;
    }
    List<Segment> old = new ArrayList<>();
    for (PagedSegment segment : seized) {
      old.add(segments.remove(segment));
    }
    PagedSegment served = null;
    List<Segment> cut = account.recut(old, (int) needed);
    @SuppressWarnings("ReferenceEquality") // Equality may read a released segment's bytes.
    boolean fresh = cut != old;
    for (Segment memory : cut) {
      int capacity = memory.buffer().capacity();
      if (served == null && capacity >= needed) {
        served = segments.add(memory, (dedicated ? capacity : bytes) / PAGE_SIZE, dedicated, fresh);
      } else {
        segments.addEarmarked(memory, fresh);
      }
    }
    return served;
  }

  private boolean suffice(long emptyBytes, long needed) {
    return emptyBytes > 0 && emptyBytes + account.ledger.room() >= needed;
  }

  private long emptyBytes() {
    long bytes = 0;
    for (var each = segments.nextLoose(0); each != null; each = segments.nextLoose(each.id + 1)) {
      bytes += each.pages.isAllFree() ? each.bytes() : 0;
    }
    return bytes;
  }

  private List<PagedSegment> seizeEmpty(long enough) {
    List<PagedSegment> seized = new ArrayList<>();
    long bytes = 0;
    for (int id = segments.limit() - 1; id >= 0 && bytes < enough; id--) {
      PagedSegment segment = segments.pooled(id);
      if (segment != null && segment.pages.isAllFree() && segments.seize(segment)) {
        seized.add(segment);
        bytes += segment.bytes();
      }
    }
    return seized;
  }

  /** Returns a multiple of the run, so that a stream of one size leaves no tails. */
  public int segmentBytesFor(int runBytes) {
    long target = Math.max(MIN_SEGMENT_BYTES, segments.pooledBytes / HELD_BYTES_PER_SEGMENT_BYTE);
    target =
        Math.min(
            target,
            Math.max(segments.pooledBytes, account.ledger.fairShare()) / MIN_SEGMENTS_PER_LIMIT);
    int runs = ((int) Math.min(target, MAX_SEGMENT_BYTES) + runBytes - 1) / runBytes;
    runs = Math.max(1, runs);
    if (account.isOnHeap()) {
      long most = Math.max(HeapSource.keptBytes(), segments.pooledBytes / 2);
      runs = HeapSource.runsPerArray(runBytes, runs, Math.min(most, MAX_SEGMENT_BYTES));
    }
    return runs * runBytes;
  }

  /**
   * Grows to {@code bytes} and keeps that much from now on, or leaves the reservation as it was.
   */
  public boolean tryReserve(long bytes) {
    segments.lock.approach();
    try {
      synchronized (segments.lock) {
        List<Segment> taken =
            bytes <= segments.reservedBytes
                ? List.of()
                : account.takeAll(makeWayFor(bytes), MAX_SEGMENT_BYTES, MIN_SEGMENT_BYTES);
        if (taken == null) {
          taken = account.takeAll(segments.shortfall(bytes), MAX_SEGMENT_BYTES, MIN_SEGMENT_BYTES);
        }
        if (taken != null) {
          for (Segment memory : taken) {
            segments.addEarmarked(memory, /* fresh= */ true);
          }
          segments.reservedBytes = bytes;
        }
        return taken != null;
      }
    } finally {
      segments.lock.leave();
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

  public long reservedBytes() {
    return segments.reservedBytes;
  }

  /** Returns how much more the pool must hold to have {@code bytes}. */
  public long shortfall(long bytes) {
    return segments.shortfall(bytes);
  }

  public void forEachSegment(Consumer<PagedSegment> action) {
    segments.forEach(action);
  }

  public boolean hasReservation() {
    return segments.reservedBytes > 0;
  }
}

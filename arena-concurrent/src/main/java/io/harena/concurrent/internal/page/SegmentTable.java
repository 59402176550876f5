package io.harena.concurrent.internal.page;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.IdTable;
import io.harena.core.internal.support.SlowPathLock;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The segments that an arena holds, and where their free pages are. A segment is <em>pooled</em> if
 * it lends runs of pages to many buckets, and <em>dedicated</em> if it serves one large allocation.
 *
 * <p>Claiming and releasing pages is lock-free. Adding and removing segments takes {@link #lock},
 * so that threads which miss together add one segment and not one each, and so that none is refused
 * for the room that a segment in transit has in the budget.
 *
 * <p>A segment is given back only by the thread that has claimed all its pages, so no slot of it
 * can be live, cached or about to be handed out.
 */
final class SegmentTable {
  final SlowPathLock lock = new SlowPathLock();
  private final Account account;

  // Written under the lock.
  private final IdTable<PagedSegment> ids = new IdTable<>();
  volatile long pooledBytes;
  volatile long reservedBytes;

  /** Of the pooled bytes, those in segments that were taken for a reservation. */
  private volatile long earmarkedBytes;

  /** On the heap, the bytes of the segments that are not {@link PagedSegment#fleeting}. */
  @GuardedBy("lock")
  private long keptBytes;

  /** The segments that have had free pages since the {@link Scavenger} last found none to take. */
  private final AtomicIdSet loose = new AtomicIdSet();

  final FreeRunIndex freeRuns =
      new FreeRunIndex(this::pooled, ids::limit, each -> each.pages, loose::add);
  final DedicatedSpares dedicatedSpares = new DedicatedSpares(this::get);

  @GuardedBy("lock")
  final FreeRunIndex discardedRuns =
      new FreeRunIndex(this::pooled, ids::limit, each -> each.discarded, id -> {});

  SegmentTable(Account account) {
    this.account = account;
  }

  /** Returns a number above every id. */
  int limit() {
    return ids.limit();
  }

  @Nullable PagedSegment get(int id) {
    return ids.get(id);
  }

  /** A stale listing must not lead to the free pages of a dedicated segment that took the id. */
  @Nullable PagedSegment pooled(int id) {
    PagedSegment segment = get(id);
    return segment == null || segment.dedicated ? null : segment;
  }

  /** Returns the first pooled segment, from an id on, that may have something to give back. */
  @Nullable PagedSegment nextLoose(int fromId) {
    for (int id = loose.next(fromId); id != AtomicIdSet.NONE; id = loose.next(id + 1)) {
      PagedSegment segment = pooled(id);
      if (segment != null && canGiveBack(segment)) {
        return segment;
      }
      loose.remove(id);
      segment = pooled(id); // Again, as whoever unlists must: pages may have come free meanwhile.
      if (segment != null && canGiveBack(segment)) {
        loose.add(id);
        return segment;
      }
    }
    return null;
  }

  private boolean canGiveBack(PagedSegment segment) {
    return segment.pages.isAllFree()
        || (account.canDiscard(segment.segment) && segment.pages.freePages() > 0);
  }

  void forEach(Consumer<PagedSegment> action) {
    IntStream.range(0, ids.limit()).mapToObj(this::get).filter(Objects::nonNull).forEach(action);
  }

  /** Adds a segment, which is {@code fresh} if the source has only just given it. */
  @GuardedBy("lock")
  PagedSegment add(Segment memory, int takenPages, boolean dedicated, boolean fresh) {
    boolean zeros = fresh && account.isZeroed(memory);
    PagedSegment segment;
    try {
      segment = ids.add(id -> new PagedSegment(id, memory, takenPages, dedicated, zeros));
    } catch (OutOfMemoryError noHeap) {
      account.giveBack(memory);
      throw noHeap;
    }
    segment.fleeting = account.isOnHeap() && keptBytes + segment.bytes() > HeapSource.keptBytes();
    keptBytes += segment.fleeting ? 0 : segment.bytes();
    if (!dedicated) {
      countHeld(segment, segment.bytes());
      freeRuns.list(segment);
    }
    return segment;
  }

  @GuardedBy("lock")
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void addEarmarked(Segment memory, boolean fresh) {
    add(memory, 0, false, fresh).earmarked = true;
    earmarkedBytes += memory.buffer().capacity();
  }

  @GuardedBy("lock")
  Segment remove(PagedSegment segment) {
    ids.remove(segment.id);
    keptBytes -= segment.fleeting ? 0 : segment.bytes();
    if (!segment.dedicated) {
      countHeld(segment, -segment.heldBytes());
    }
    return segment.segment;
  }

  @GuardedBy("lock")
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void countHeld(PagedSegment segment, int change) {
    pooledBytes += change;
    earmarkedBytes += segment.earmarked ? change : 0;
    assert 0 <= earmarkedBytes && earmarkedBytes <= pooledBytes;
  }

  void release(PagedSegment segment, int first, int pages) {
    if (segment.dedicated) {
      dedicatedSpares.put(segment);
    } else {
      segment.pages.release(first, pages);
      freeRuns.list(segment);
    }
    if (segment.fleeting && segment.pages.isAllFree()) {
      tryRelease(segment);
    }
  }

  boolean seize(PagedSegment segment) {
    return segment.dedicated
        ? dedicatedSpares.tryClaim(segment)
        : freeRuns.tryClaim(segment, 0, segment.pages.pages());
  }

  /** Returns how much more the pool must hold to have {@code bytes}. */
  long shortfall(long bytes) {
    return Math.max(0, bytes - pooledBytes);
  }

  boolean isSurplus(PagedSegment segment, int bytes) {
    return (segment.earmarked ? earmarkedBytes : pooledBytes) - bytes >= reservedBytes;
  }

  int tryRelease(PagedSegment segment) {
    lock.approach();
    try {
      synchronized (lock) {
        int bytes = segment.bytes();
        if ((!segment.dedicated && !isSurplus(segment, bytes))
            || get(segment.id) != segment
            || !seize(segment)) {
          return 0;
        } else if (segment.dedicated && shortfall(reservedBytes) > 0) {
          return releaseDedicated(segment);
        }
        account.giveBack(remove(segment));
        return bytes;
      }
    } finally {
      lock.leave();
    }
  }

  /** Gives up a dedicated segment, and returns to the reservation what was recut from it. */
  @GuardedBy("lock")
  private int releaseDedicated(PagedSegment segment) {
    int owed = (int) Math.min(segment.bytes(), account.roundUp(shortfall(reservedBytes)));
    int largest = (int) account.roundUp(PagePool.MAX_SEGMENT_BYTES);
    int[] sizes =
        IntStream.iterate(owed, left -> left > 0, left -> left - largest)
            .map(left -> Math.min(left, largest))
            .toArray();
    for (Segment piece :
        Objects.requireNonNull(account.exchange(List.of(remove(segment)), sizes))) {
      addEarmarked(piece, /* fresh= */ true);
    }
    return segment.bytes() - owed;
  }
}

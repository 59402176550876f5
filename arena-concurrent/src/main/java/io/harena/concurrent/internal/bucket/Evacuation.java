package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.page.PageBitmap;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.PagedSegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/**
 * One step of compaction: it closes a bucket or a window of pages to allocations, names what lives
 * there, and opens it again. It is reused, so that it makes no garbage.
 *
 * <p>It {@linkplain SlotBitmap#tryFence fences} each bucket and claims each free page, and leaves
 * alone any that it does not win. So several threads can each be at a step of their own. Its
 * monitor is only for a thread that closes the arena, and so must {@link #end} another's step.
 */
public final class Evacuation {
  // How many segments a search looks at: for a request, and on demand while buckets are left.
  private static final int VISITS_AT_A_LIMIT = 256;
  private static final int VISITS_ON_DEMAND = 32;

  private final BucketTable table;
  private final BucketPool pool;
  private final PagePool pages;
  private final SparseBuckets sparse;
  private final SparsePages window;

  /** The one bucket to empty, or null for the window. */
  private @Nullable Bucket chosen;

  private boolean onDemand;
  private boolean growing;
  private final List<Bucket> fenced = new ArrayList<>();

  /** The first page and the length of each run that it holds in the window's segment. */
  private final IntArrayList held = new IntArrayList();

  public Evacuation(BucketTable table, BucketPool pool, PagePool pages, SparseBuckets sparse) {
    this.table = table;
    this.pool = pool;
    this.pages = pages;
    this.sparse = sparse;
    this.window = new SparsePages(table, pool, pages, sparse);
  }

  /**
   * Chooses what to empty, and tells whether anything is worth it. Emptied buckets make free pages,
   * and once there are enough of those, a window gathers them.
   *
   * @param slotBytes the size of the arena's own refused request, or zero to give memory back
   * @param since when compaction on demand began, or {@link SparseBuckets#AT_A_LIMIT}
   */
  public synchronized boolean choose(long slotBytes, long since) {
    int wanted = slotBytes == 0 ? SparsePages.ROOM : pool.pagesToServe(slotBytes);
    onDemand = since != SparseBuckets.AT_A_LIMIT;
    window.search(wanted, since, onDemand ? VISITS_ON_DEMAND : VISITS_AT_A_LIMIT);
    Bucket bucket = window.fits() ? null : sparse.find(since);
    if (onDemand && bucket == null && !window.fits()) {
      window.search(wanted, since, Integer.MAX_VALUE);
    }
    PagedSegment segment = bucket == null ? null : bucket.segment;
    // Growth is for a shorter bucket whose old pages can go back, or for a far shorter segment.
    growing =
        onDemand
            && (bucket == null
                ? !window.fits() && window.isWorthGrowing()
                : segment != null && pages.scavenger.takesPagesOf(segment));
    chosen = bucket;
    if (bucket != null || !(window.fits() || growing)) {
      window.segment = null;
    }
    return bucket != null || window.segment != null;
  }

  /** Closes what it has chosen. {@link #end} must follow, even if this throws. */
  public synchronized void begin() {
    PagedSegment segment = window.segment;
    if (chosen != null) {
      fence(chosen);
    } else if (segment != null) {
      for (int page = 0; page < window.end; page++) {
        Bucket bucket = table.startingAt(segment, page);
        if (bucket != null && page + bucket.pages > window.first) {
          fence(bucket);
        }
      }
      holdFreePages(segment);
    }
  }

  // Each list grows before anything is won, so that a full heap cannot lose what it should list.

  private void fence(Bucket bucket) {
    fenced.add(bucket);
    if (bucket.freeSlots.tryFence()) {
      bucket.fencedOnDemand = onDemand;
      bucket.worthGrowing = growing;
    } else {
      fenced.remove(fenced.size() - 1);
    }
  }

  private void holdFreePages(PagedSegment segment) {
    PageBitmap bitmap = segment.pages;
    for (int first = bitmap.next(window.first, true); first < window.end; ) {
      int end = Math.min(bitmap.next(first, false), window.end);
      held.ensureCapacity(held.size() + 2);
      if (end > first && pages.tryHold(segment, first, end - first)) {
        held.addInt(first);
        held.addInt(end - first);
      }
      first = bitmap.next(Math.max(end, first + 1), true);
    }
  }

  /** Names each live allocation in what it has closed, and returns the bytes of their slots. */
  public long forEachHandle(LongConsumer action) {
    long bytes = 0;
    int next = 0;
    for (Bucket bucket = fencedAt(0); bucket != null; bucket = fencedAt(++next)) {
      for (int index = 0; index < bucket.states.length; index++) {
        long state = bucket.freshState(bucket.slot(index));
        if (!Slots.isFree(state)) {
          bytes += bucket.slotSize;
          action.accept(Slots.generation(state) | bucket.slot(index));
        }
      }
    }
    return bytes;
  }

  private synchronized @Nullable Bucket fencedAt(int index) {
    return index < fenced.size() ? fenced.get(index) : null;
  }

  /** Tells whether a slot of what it has closed is still live or cached. */
  public synchronized boolean hasSlotsOut() {
    for (int i = 0; i < fenced.size(); i++) {
      if (fenced.get(i).freeSlots.out() > 0) {
        return true;
      }
    }
    return false;
  }

  /** Opens all that it has closed, and returns the bytes of the buckets that are now empty. */
  public synchronized long end() {
    long emptied = 0;
    OutOfMemoryError failure = null;
    while (!fenced.isEmpty() || !held.isEmpty()) {
      try {
        emptied += openOne();
      } catch (OutOfMemoryError noHeapToListIt) {
        failure = noHeapToListIt; // The others must not stay closed for ever.
      }
    }
    window.segment = null;
    chosen = null;
    if (failure != null) {
      throw failure;
    }
    return emptied;
  }

  private int openOne() {
    if (fenced.isEmpty()) {
      int length = held.popInt();
      pages.release(Objects.requireNonNull(window.segment), held.popInt(), length);
      return 0;
    }
    Bucket bucket = fenced.remove(fenced.size() - 1);
    int bytes = bucket.pages * PAGE_SIZE;
    sparse.noteFailure(bucket); // Retirement forgets it.
    return pool.liftFence(bucket) ? bytes : 0;
  }
}

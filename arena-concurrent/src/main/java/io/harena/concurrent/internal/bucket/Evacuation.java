package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.page.PageBitmap;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.PagedSegment;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.agrona.collections.IntArrayList;
import org.jspecify.annotations.Nullable;

/**
 * One step of compaction: it closes a bucket or a window of pages to allocations, names what lives
 * there, and opens it again. For one thread at a time, and reused, so that it makes no garbage.
 *
 * <p>It needs no lock. It {@linkplain SlotBitmap#tryFence fences} each bucket and claims each free
 * page, and leaves alone any that it does not win. So several threads can each be at a step.
 */
public final class Evacuation {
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

  /** Chooses what brings a refused request nearer, and tells whether anything does. */
  public boolean chooseFor(long bytes, boolean ownRequest) {
    sparse.tick();
    return choose(
        ownRequest ? pool.pagesToServe(bytes) : SparsePages.ROOM, SparseBuckets.AT_A_LIMIT);
  }

  /** The same towards giving memory back, for a compaction on demand that began {@code since}. */
  public boolean choose(long since) {
    return choose(SparsePages.ROOM, since);
  }

  /** Emptied buckets make free pages, and once there are enough of those, a window gathers them. */
  private boolean choose(int wantedPages, long since) {
    window.search(wantedPages, since);
    onDemand = since != SparseBuckets.AT_A_LIMIT;
    Bucket bucket = window.fits() ? null : sparse.find(since);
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
  public void begin() {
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
    for (int i = 0; i < fenced.size(); i++) {
      Bucket bucket = fenced.get(i);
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

  /** Tells whether a slot of what it has closed is still live or cached. */
  public boolean hasSlotsOut() {
    for (int i = 0; i < fenced.size(); i++) {
      if (fenced.get(i).freeSlots.out() > 0) {
        return true;
      }
    }
    return false;
  }

  /** Opens all that it has closed, and returns the bytes of the buckets that are now empty. */
  public long end() {
    long emptied = 0;
    while (!fenced.isEmpty()) {
      Bucket bucket = fenced.remove(fenced.size() - 1);
      int bytes = bucket.pages * PAGE_SIZE;
      sparse.noteFailure(bucket); // Retirement forgets it.
      emptied += pool.liftFence(bucket) ? bytes : 0;
    }
    PagedSegment segment = window.segment;
    while (segment != null && !held.isEmpty()) {
      int length = held.popInt();
      pages.release(segment, held.popInt(), length);
    }
    window.segment = null;
    chosen = null;
    return emptied;
  }
}

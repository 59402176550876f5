package io.harena.concurrent.internal;

import io.harena.core.Block;
import io.harena.core.internal.AtomicIdSet;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * An arena's buckets by id. Lock-free.
 *
 * <p>An id's stamps only ever rise. A dropped bucket leaves behind the state at which the next one
 * of that id starts, and an id whose stamps have run out is never used again. A new id starts at a
 * random one of 2^31 generations, which is what makes another arena's handles miss.
 *
 * <p>{@link #get} reads plainly. A valid handle or a listed id reached the caller after the bucket
 * was stored. For any other, whatever a race yields is a whole bucket, as the fields that refuse
 * the handle are final.
 */
final class BucketTable {
  private static final int PAGE_BITS = 12;
  private static final int PAGE_IDS = 1 << PAGE_BITS;
  private static final VarHandle BUCKET_PAGE =
      MethodHandles.arrayElementVarHandle(Bucket[][].class);
  private static final VarHandle STATE_PAGE = MethodHandles.arrayElementVarHandle(long[][].class);

  /** Stands for every page that has no bucket yet. Never written. */
  private static final @Nullable Bucket[] ABSENT = new Bucket[PAGE_IDS];

  private final @Nullable Bucket[][] pages = new Bucket[Handles.MAX_IDS / PAGE_IDS][];

  /** Saves the fast path a dependent load in all arenas up to about 200 MiB. */
  private final @Nullable Bucket[] firstPage;

  /** For each dropped id, its next bucket's first state. Published through {@link #droppedIds}. */
  private final long[][] firstStates = new long[pages.length][];

  private final AtomicIdSet droppedIds = new AtomicIdSet();
  private final AtomicInteger nextId = new AtomicInteger();
  private final LongSupplier firstStamp;

  /** Creates a table whose new ids start at the given stamps, which are multiples of 256. */
  BucketTable(LongSupplier firstStamp) {
    this.firstStamp = firstStamp;
    Arrays.fill(pages, ABSENT);
    firstPage = page(0);
  }

  @Nullable Bucket get(int id) {
    return id < firstPage.length ? firstPage[id] : pages[id >>> PAGE_BITS][id & (PAGE_IDS - 1)];
  }

  /** Returns the array that holds an id's bucket, at {@link #indexInPage}. */
  private @Nullable Bucket[] pageOf(int id) {
    return id < firstPage.length ? firstPage : pages[id >>> PAGE_BITS];
  }

  /** Points a block at the slot of a live handle. */
  Block bind(Block block, Bucket bucket, long handle, long state, int size) {
    int id = Handles.id(handle);
    ((CheckedBlock) block)
        .bind(
            pageOf(id),
            indexInPage(id),
            bucket.slotOf(handle),
            state,
            bucket.offsetOf(handle),
            size);
    return block;
  }

  private static int indexInPage(int id) {
    return id & (PAGE_IDS - 1);
  }

  /** Adds a retired bucket that the caller alone owns. */
  Bucket create(int sizeClass, int slotSize, int slots) {
    int id = droppedIds.poll();
    long firstState;
    if (id != AtomicIdSet.NONE) {
      firstState = firstStates[id / PAGE_IDS][id % PAGE_IDS];
    } else {
      id = newId();
      firstState = Handles.freeState(firstStamp.getAsLong());
    }
    Bucket bucket = new Bucket(id, sizeClass, slotSize, slots, firstState);
    page(id)[id % PAGE_IDS] = bucket;
    return bucket;
  }

  private int newId() {
    int id = nextId.getAndUpdate(next -> Math.min(next + 1, Handles.MAX_IDS));
    if (id == Handles.MAX_IDS) {
      throw new IllegalStateException("the arena has all its " + id + " buckets in use");
    }
    return id;
  }

  private @Nullable Bucket[] page(int id) {
    int index = id / PAGE_IDS;
    if (BUCKET_PAGE.getAcquire(pages, index) == ABSENT) {
      STATE_PAGE.compareAndSet(firstStates, index, null, new long[PAGE_IDS]);
      BUCKET_PAGE.compareAndSet(pages, index, ABSENT, new Bucket[PAGE_IDS]);
    }
    return (Bucket[]) BUCKET_PAGE.getAcquire(pages, index);
  }

  /** Forgets a retired bucket that the caller alone owns. */
  void drop(Bucket bucket) {
    int id = bucket.id;
    page(id)[id % PAGE_IDS] = null;
    long firstState = bucket.stateAboveAll();
    if (!Handles.isSpent(firstState)) {
      firstStates[id / PAGE_IDS][id % PAGE_IDS] = firstState;
      droppedIds.add(id);
    }
  }

  /** Returns a number above every id. */
  int idLimit() {
    return nextId.get();
  }

  void forEach(Consumer<Bucket> action) {
    for (int id = nextId.get() - 1; id >= 0; id--) {
      Bucket bucket = get(id);
      if (bucket != null) {
        action.accept(bucket);
      }
    }
  }

  /** Forgets every bucket, after passing it to {@code action}. */
  void clear(Consumer<Bucket> action) {
    forEach(
        bucket -> {
          page(bucket.id)[bucket.id % PAGE_IDS] = null;
          action.accept(bucket);
        });
  }
}

package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;

import io.harena.concurrent.internal.page.PagedSegment;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * An arena's buckets by id. Lock-free.
 *
 * <p>An id's generations only ever rise. A dropped bucket leaves behind the one at which the next
 * one of that id starts, and an id whose generations have run out is never used again. A new id
 * starts at a random one of 2^32 generations, which is what makes another arena's handles miss.
 *
 * <p>The buckets are in one array, which doubles. Every write ends by replacing {@link #version},
 * so a copy that may have missed it fails its own CAS and is made again.
 *
 * <p>{@link #get} reads plainly. A valid handle or a listed id reached the caller after the bucket
 * was stored, and a longer array is filled before the CAS that publishes it. For any other id,
 * whatever a race yields is a whole bucket, as the fields that refuse the handle are final.
 */
public final class BucketTable {
  /** Enough for about 200 MiB. */
  private static final int FIRST_LENGTH = 4096;

  private static final int IDS_PER_ARRAY = 4096;
  private static final int NO_ID = Handles.id(NO_SLOT);

  private static final VarHandle BUCKETS;

  static {
    try {
      BUCKETS = MethodHandles.lookup().findVarHandle(BucketTable.class, "buckets", Bucket[].class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** Compared by identity. */
  private static final class Version {
    final @Nullable Bucket[] buckets;

    /** The array before this one, which a block may still hold. */
    final @Nullable Version shorter;

    Version(@Nullable Bucket[] buckets, @Nullable Version shorter) {
      this.buckets = buckets;
      this.shorter = shorter;
    }
  }

  /** The longest array of any write that has returned. It saves readers a dependent load. */
  private @Nullable Bucket[] buckets;

  private final AtomicReference<Version> version;

  /**
   * For each dropped id, its next bucket's first generation. Published through {@link #droppedIds}.
   */
  private final AtomicReferenceArray<long[]> firstGenerations =
      new AtomicReferenceArray<>(Handles.MAX_IDS / IDS_PER_ARRAY);

  private final AtomicIdSet droppedIds = new AtomicIdSet();
  private final AtomicInteger nextId = new AtomicInteger();
  private final LongSupplier firstGeneration;

  /** Creates a table whose new ids start at the given generations, as a handle has them. */
  public BucketTable(LongSupplier firstGeneration) {
    this(firstGeneration, FIRST_LENGTH);
  }

  BucketTable(LongSupplier firstGeneration, int length) {
    this.firstGeneration = firstGeneration;
    buckets = new Bucket[length];
    version = new AtomicReference<>(new Version(buckets, null));
  }

  /** Returns the bucket that a slot or a handle names. {@code NO_SLOT} names none. */
  public @Nullable Bucket of(long slotOrHandle) {
    return get(Handles.id(slotOrHandle));
  }

  /** The same for a slot that has been issued, whose id needs no check. Null once closed. */
  public @Nullable Bucket ofSlot(int slot) {
    return buckets[Handles.id(slot)];
  }

  public @Nullable Bucket get(int id) {
    @Nullable Bucket[] all = buckets;
    return id < all.length ? all[id] : null;
  }

  /** Returns the bucket that begins at a page. Only a guess, unless it cannot retire. */
  @Nullable Bucket startingAt(PagedSegment segment, int page) {
    Bucket bucket = get(segment.occupantIds[page]);
    return bucket != null && bucket.segment == segment && bucket.firstPage() == page
        ? bucket
        : null;
  }

  private void set(int id, @Nullable Bucket bucket) {
    Version seen;
    @Nullable Bucket[] all;
    do {
      seen = Objects.requireNonNull(version.get());
      all = seen.buckets;
      if (id >= all.length) {
        all = Arrays.copyOf(all, 2 * Integer.highestOneBit(id));
      }
      all[id] = bucket;
    } while (!version.compareAndSet(
        seen, new Version(all, all == seen.buckets ? seen.shorter : seen)));
    showLatest();
  }

  /** Brings readers up to the latest version, and so never to a shorter array. */
  private void showLatest() {
    Bucket[] shown;
    @Nullable Bucket[] latest;
    do {
      shown = (Bucket[]) BUCKETS.getVolatile(this);
      latest = Objects.requireNonNull(version.get()).buckets;
    } while (shown != latest && !BUCKETS.compareAndSet(this, shown, latest));
  }

  /**
   * Points a block at the slot of a live handle. An array that it outlives still has the bucket.
   */
  public BoundBlock bind(BoundBlock block, Bucket bucket, int slot, long handle, int size) {
    // Only a state word's generation is compared, and the handle has that too.
    block.bind(buckets, Handles.id(slot), Slots.index(slot), handle, bucket.offsetOf(slot), size);
    return block;
  }

  /** Adds a retired bucket that the caller alone owns. */
  Bucket create(int sizeClass, int slotSize, int slots) {
    int id = droppedIds.poll();
    long first;
    if (id != AtomicIdSet.NONE) {
      first = firstGenerationsAround(id)[id % IDS_PER_ARRAY];
    } else {
      id = newId();
      first = firstGeneration.getAsLong();
    }
    Bucket bucket = new Bucket(id, sizeClass, slotSize, slots, first);
    set(id, bucket);
    return bucket;
  }

  private int newId() {
    int id = nextId.getAndUpdate(next -> Math.min(next + 1, NO_ID));
    if (id == NO_ID) {
      throw new IllegalStateException("the arena has all its " + id + " buckets in use");
    }
    return id;
  }

  /** Clears an id in every array, so that no block keeps its bucket or its memory reachable. */
  private void forget(int id) {
    set(id, null);
    for (Version old = version.get(); old != null && id < old.buckets.length; old = old.shorter) {
      old.buckets[id] = null;
    }
  }

  private long[] firstGenerationsAround(int id) {
    if (firstGenerations.get(id / IDS_PER_ARRAY) == null) {
      firstGenerations.compareAndSet(id / IDS_PER_ARRAY, null, new long[IDS_PER_ARRAY]);
    }
    return firstGenerations.get(id / IDS_PER_ARRAY);
  }

  /** Forgets a retired bucket that the caller alone owns. */
  void drop(Bucket bucket) {
    int id = bucket.id;
    forget(id);
    long first = bucket.highestGeneration();
    if (!Slots.isSpent(first)) {
      firstGenerationsAround(id)[id % IDS_PER_ARRAY] = first;
      droppedIds.add(id);
    }
  }

  /** Returns a number above every id. */
  public int idLimit() {
    return nextId.get();
  }

  public void forEach(Consumer<Bucket> action) {
    for (int id = nextId.get() - 1; id >= 0; id--) {
      Bucket bucket = get(id);
      if (bucket != null) {
        action.accept(bucket);
      }
    }
  }

  /**
   * Forgets every bucket, after passing it to {@code action}. Blocks keep the old arrays, and so
   * their memory stays mapped under an access that races with this.
   */
  public void clear(Consumer<Bucket> action) {
    forEach(action);
    version.updateAndGet(
        last -> new Version(new Bucket[Objects.requireNonNull(last).buckets.length], null));
    showLatest();
  }
}

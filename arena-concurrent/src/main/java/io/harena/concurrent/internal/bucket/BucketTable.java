package io.harena.concurrent.internal.bucket;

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
 * <p>An id's stamps only ever rise. A dropped bucket leaves behind the state at which the next one
 * of that id starts, and an id whose stamps have run out is never used again. A new id starts at a
 * random one of 2^32 generations, which is what makes another arena's handles miss.
 *
 * <p>The buckets are in one array, which doubles. Every write ends by replacing {@link #version},
 * so a copy that may have missed it fails its own CAS and is made again.
 *
 * <p>{@link #get} reads plainly. A valid handle or a listed id reached the caller after the bucket
 * was stored, and a longer array is filled before the CAS that publishes it. For any other id,
 * whatever a race yields is a whole bucket, as the fields that refuse the handle are final.
 */
final class BucketTable {
  /** Enough for about 200 MiB. */
  private static final int FIRST_LENGTH = 4096;

  private static final int PAGE_IDS = 4096;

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

  /** For each dropped id, its next bucket's first state. Published through {@link #droppedIds}. */
  private final AtomicReferenceArray<long[]> firstStates =
      new AtomicReferenceArray<>(Handles.MAX_IDS / PAGE_IDS);

  private final AtomicIdSet droppedIds = new AtomicIdSet();
  private final AtomicInteger nextId = new AtomicInteger();
  private final LongSupplier firstStamp;

  /** Creates a table whose new ids start at the given stamps, which are multiples of 256. */
  BucketTable(LongSupplier firstStamp) {
    this(firstStamp, FIRST_LENGTH);
  }

  BucketTable(LongSupplier firstStamp, int length) {
    this.firstStamp = firstStamp;
    buckets = new Bucket[length];
    version = new AtomicReference<>(new Version(buckets, null));
  }

  @Nullable Bucket get(int id) {
    @Nullable Bucket[] all = buckets;
    return id < all.length ? all[id] : null;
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
    Bucket[] shown = (Bucket[]) BUCKETS.getVolatile(this);
    while (shown.length < all.length && !BUCKETS.compareAndSet(this, shown, all)) {
      shown = (Bucket[]) BUCKETS.getVolatile(this);
    }
  }

  /**
   * Points a block at the slot of a live handle. An array that it outlives still has the bucket.
   */
  BoundBlock bind(BoundBlock block, Bucket bucket, long handle, int size) {
    // Only a state's stamp is compared, and the handle has that too.
    block.bind(
        buckets, Handles.id(handle), bucket.slotOf(handle), handle, bucket.offsetOf(handle), size);
    return block;
  }

  /** Adds a retired bucket that the caller alone owns. */
  Bucket create(int sizeClass, int slotSize, int slots) {
    int id = droppedIds.poll();
    long firstState;
    if (id != AtomicIdSet.NONE) {
      firstState = firstStatesAround(id)[id % PAGE_IDS];
    } else {
      id = newId();
      firstState = Handles.freeState(firstStamp.getAsLong());
    }
    Bucket bucket = new Bucket(id, sizeClass, slotSize, slots, firstState);
    set(id, bucket);
    return bucket;
  }

  private int newId() {
    int id = nextId.getAndUpdate(next -> Math.min(next + 1, Handles.MAX_IDS));
    if (id == Handles.MAX_IDS) {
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

  private long[] firstStatesAround(int id) {
    if (firstStates.get(id / PAGE_IDS) == null) {
      firstStates.compareAndSet(id / PAGE_IDS, null, new long[PAGE_IDS]);
    }
    return firstStates.get(id / PAGE_IDS);
  }

  /** Forgets a retired bucket that the caller alone owns. */
  void drop(Bucket bucket) {
    int id = bucket.id;
    forget(id);
    long firstState = bucket.stateAboveAll();
    if (!Handles.isSpent(firstState)) {
      firstStatesAround(id)[id % PAGE_IDS] = firstState;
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

  /**
   * Forgets every bucket, after passing it to {@code action}. Blocks keep the old arrays, and so
   * their memory stays mapped under an access that races with this.
   */
  void clear(Consumer<Bucket> action) {
    forEach(action);
    Version empty =
        version.updateAndGet(
            last -> new Version(new Bucket[Objects.requireNonNull(last).buckets.length], null));
    BUCKETS.setVolatile(this, Objects.requireNonNull(empty).buckets);
  }
}

package io.harena.concurrent.internal.cache;

import static io.harena.concurrent.internal.bucket.SizeClasses.CACHED_COUNT;
import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.concurrent.internal.thread.Threads.STRIPES;
import static io.harena.core.Allocator.NONE;

import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketPool;
import io.harena.concurrent.internal.bucket.BucketTable;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.concurrent.internal.bucket.SlotBitmap;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.concurrent.internal.lending.LentSlots.Tenant;
import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Free slots set aside for one thread at a time. Whoever is inside the open {@linkplain CacheGate
 * gate}, or is draining it, has the slots alone.
 *
 * <p>Each size class has a <em>bin</em>: a stack that is linked through the slots' state words, and
 * refilled and flushed in batches. So a cache is the same 1 KiB however much it holds. A bin is one
 * word:
 *
 * <pre>
 * top slot (32) | room (16) | depth (16)        0 &lt;= room &lt;= depth, count = depth - room
 * </pre>
 *
 * <p>It also counts the operations of whoever holds the gate, open or shut, so that no counter is
 * shared. Other threads read counts and bins without entering, and may see them late.
 */
@SuppressWarnings("UnusedVariable") // Padding.
final class ThreadCache extends CacheGate {
  private static final int PADDING = 8;
  private static final int NO_CLASS = -1;

  /** Marks a hot slot that a borrower left, with a tenant in place of a generation. */
  private static final int BORROWED = 1 << Byte.SIZE;

  private static final int ONE_ROOM = 1 << Short.SIZE;
  private static final long UNUSED_BIN = bin(NO_SLOT, 0);

  final int id;
  final int stripe;
  private final BucketTable table;
  private final BucketPool pool;
  private final CacheDepths depths;
  private final long[] bins = new long[PADDING + CACHED_COUNT + PADDING];

  /** The bins whose last miss gave slots back, and those that are deeper than is usual. */
  private final BitSet overflowed = new BitSet(CACHED_COUNT);

  private final BitSet doubled = new BitSet(CACHED_COUNT);

  /** What the bins would hold if all were full. */
  private long roomBytes;

  /** Slots of the classes below this may come straight in. None may if they must be wiped. */
  private final int quickClasses;

  /**
   * The owner, while its local allocators may end lives with a plain store. It is set inside the
   * open gate and cleared by each drain: see {@link ThreadCaches#requireAtomicFrees}.
   */
  volatile @Nullable Thread plainFreer;

  // One slot in front of the bins. A thread that frees and allocates one size in turn finds it at a
  // fixed address, and does not wait for the loads that lead to a bin. Both are longs, so that the
  // JVM lays them out inside the padding.
  private long hotHandle;
  private long hotClass = NO_CLASS;

  /** A hint, which housekeeping may clear at any time. It counts only beside {@link #BORROWED}. */
  private @Nullable Tenant hotTenant;

  long allocations;
  long frees;

  /** Negative in a thread that frees what others allocated. */
  long usedBytes;

  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;

  /** Creates a cache that is shut, so that its first use takes a slow path and is noticed. */
  ThreadCache(int id, BucketTable table, BucketPool pool, CacheDepths depths, boolean wiping) {
    this.id = id;
    this.stripe = id < STRIPES ? id : id - STRIPES; // Shared and owned caches each count from zero.
    this.table = table;
    this.pool = pool;
    this.depths = depths;
    this.quickClasses = wiping ? 0 : CACHED_COUNT;
    Arrays.fill(bins, UNUSED_BIN);
    endDraining(true);
  }

  // The fast paths, for the owner alone. Each does all of its job or nothing.

  /** Begins a life in a cached slot and points any view at it, or returns {@code NONE}. */
  long tryAllocate(int size, int alignment, @Nullable BoundBlock view) {
    if (!SizeClasses.isCached(size) || !tryEnterAsOwner()) {
      return NONE;
    }
    Bucket bucket;
    long handle;
    int slot;
    try {
      int sizeClass = SizeClasses.ofCached(size, alignment);
      if (hotClass == sizeClass) {
        handle = hotHandle;
        slot = Slots.of(handle);
        bucket = table.ofSlot(slot);
        if (bucket == null) {
          return NONE;
        }
        hotClass = NO_CLASS;
      } else {
        long bin = bins[PADDING + sizeClass];
        slot = top(bin);
        bucket = bucketOnTop(bin);
        if (bucket == null) {
          return NONE;
        }
        handle = bucket.nextHandle(slot);
        bins[PADDING + sizeClass] = bin(bucket.below(slot), (int) bin + ONE_ROOM);
      }
      countAllocation(size);
      bucket.begin(slot, handle, size, alignment);
    } finally {
      exit();
    }
    // After the exit, whose fence would make the view's first access load all of it again.
    if (view != null) {
      table.bind(view, bucket, slot, handle, size);
    }
    return handle;
  }

  /** Ends a life that has one owner, by a CAS or a plain store that also links its slot. */
  boolean tryFree(long handle, boolean atomically) {
    if (!tryEnterAsOwner()) {
      return false;
    }
    try {
      int slot = Slots.of(handle);
      Bucket bucket = table.ofSlot(slot);
      if (bucket == null || bucket.sizeClass >= quickClasses) {
        return false;
      }
      int sizeClass = bucket.sizeClass;
      long state = bucket.states[Slots.index(slot)];
      if (!Slots.isOrdinaryAs(state, handle)) {
        return false;
      } else if (hotClass == NO_CLASS) {
        if (!bucket.tryChange(handle, state, Slots.ended(handle), atomically)) {
          return false;
        }
        hotHandle = Handles.successor(handle); // First, as any call can overflow the stack.
        hotClass = sizeClass;
      } else {
        long bin = bins[PADDING + sizeClass];
        long linked = Slots.linked(Slots.ended(handle), top(bin));
        if ((int) bin < ONE_ROOM || !bucket.tryChange(handle, state, linked, atomically)) {
          return false;
        }
        bins[PADDING + sizeClass] = bin(slot, (int) bin - ONE_ROOM);
      }
      countFree(Slots.size(state));
      return true;
    } catch (ArrayIndexOutOfBoundsException noSuchSlot) {
      return false; // Cheaper than a check, which C2 would make beside the array's own.
    } finally {
      exit();
    }
  }

  /** Takes a cached slot and leaves it free, or returns {@code NO_SLOT}. */
  int tryTake(int size, int alignment) {
    if (!SizeClasses.isCached(size) || !tryEnterAsOwner()) {
      return NO_SLOT;
    }
    try {
      int slot = pop(SizeClasses.ofCached(size, alignment));
      if (slot != NO_SLOT) {
        countAllocation(size);
      }
      return slot;
    } finally {
      exit();
    }
  }

  /** Takes a cached slot that has a tenant, and returns that. */
  @Nullable Tenant tryTakeTenanted(int size) {
    if (!SizeClasses.isCached(size) || !tryEnterAsOwner()) {
      return null;
    }
    try {
      int sizeClass = SizeClasses.ofCached(size, 1);
      Tenant tenant;
      if (isHot(sizeClass)) {
        tenant = hotClass == sizeClass ? null : hotTenant;
        if (tenant == null) {
          return null;
        }
        hotClass = NO_CLASS;
      } else {
        long bin = bins[PADDING + sizeClass];
        Bucket bucket = bucketOnTop(bin);
        tenant = bucket == null ? null : bucket.tenant(top(bin));
        if (bucket == null || tenant == null) {
          return null;
        }
        bins[PADDING + sizeClass] = bin(bucket.below(top(bin)), (int) bin + ONE_ROOM);
      }
      countAllocation(size);
      return tenant;
    } finally {
      exit();
    }
  }

  /**
   * Keeps a free slot that is not spent.
   *
   * @param generation its next one, or zero from a borrower, who need not wait for that load
   */
  boolean tryTakeBack(Bucket bucket, int slot, long generation, @Nullable Tenant tenant, int size) {
    if (bucket.sizeClass >= quickClasses || !tryEnterAsOwner()) {
      return false;
    }
    try {
      boolean kept = tryPush(bucket, slot, generation, tenant);
      if (kept) {
        countFree(size);
      }
      return kept;
    } finally {
      exit();
    }
  }

  private boolean isHot(int sizeClass) {
    return (byte) hotClass == sizeClass;
  }

  private int pop(int sizeClass) {
    if (isHot(sizeClass)) {
      hotClass = NO_CLASS;
      return Slots.of(hotHandle);
    }
    long bin = bins[PADDING + sizeClass];
    Bucket bucket = bucketOnTop(bin);
    if (bucket == null) {
      return NO_SLOT;
    }
    bins[PADDING + sizeClass] = bin(bucket.below(top(bin)), (int) bin + ONE_ROOM);
    return top(bin);
  }

  /** Returns null if the bin is empty, or the arena has closed. */
  private @Nullable Bucket bucketOnTop(long bin) {
    return top(bin) == NO_SLOT ? null : table.ofSlot(top(bin));
  }

  @SuppressWarnings("ReferenceEquality")
  private boolean tryPush(Bucket bucket, int slot, long generation, @Nullable Tenant tenant) {
    if (hotClass != NO_CLASS) {
      return tryPushInBin(bucket, slot);
    }
    if (generation == 0 && hotTenant != tenant) { // A store has the collector's barrier.
      hotTenant = tenant;
    }
    hotHandle = generation | slot;
    hotClass = generation == 0 ? bucket.sizeClass | BORROWED : bucket.sizeClass;
    return true;
  }

  private boolean tryPushInBin(Bucket bucket, int slot) {
    long bin = bins[PADDING + bucket.sizeClass];
    if ((int) bin < ONE_ROOM) {
      return false;
    }
    bucket.link(slot, top(bin));
    bins[PADDING + bucket.sizeClass] = bin(slot, (int) bin - ONE_ROOM);
    return true;
  }

  private void countAllocation(int size) {
    usedBytes += size;
    allocations++;
  }

  private void countFree(int size) {
    frees++;
    usedBytes -= size;
  }

  /** Takes a cached slot, or else one from the buckets, and then a batch beside it for the bin. */
  int popOrRefill(int sizeClass) {
    int slot = pop(sizeClass);
    if (slot != NO_SLOT) {
      return slot;
    }
    slot = pool.claim(sizeClass, stripe);
    Bucket bucket = table.of(slot);
    if (bucket != null) {
      int depth = depthFor(sizeClass, overflowed.get(sizeClass));
      overflowed.clear(sizeClass);
      setBin(sizeClass, NO_SLOT, 0, depth);
      stock(bucket, bucket.freeSlots.reserve(depths.refill(sizeClass, depth)));
    }
    return slot;
  }

  private void stock(Bucket bucket, int reserved) {
    SlotBitmap freeSlots = bucket.freeSlots;
    for (int left = reserved, word = 0; left > 0; word = (word + 1) % freeSlots.wordCount()) {
      for (long bits = freeSlots.take(word, left); bits != 0; left--) {
        int highest = Long.SIZE - 1 - Long.numberOfLeadingZeros(bits); // The lowest ends on top.
        bits ^= 1L << highest;
        boolean pushed = tryPushInBin(bucket, bucket.slot(word * Long.SIZE + highest));
        assert pushed;
      }
    }
  }

  /** Keeps a slot. A full bin is deepened if that is allowed now, or else gives back a batch. */
  void push(Bucket bucket, int slot) {
    if (!tryPush(bucket, slot, Slots.generation(bucket.nextHandle(slot)), null)) {
      int sizeClass = bucket.sizeClass;
      int depth = depthFor(sizeClass, false);
      int count = count(bins[PADDING + sizeClass]);
      overflowed.set(sizeClass, count >= depth);
      int fewer = depth - Math.max(1, CacheDepths.batch(sizeClass, depth));
      flush(sizeClass, count < depth ? count : fewer, depth);
      boolean pushed = tryPushInBin(bucket, slot);
      assert pushed;
    }
  }

  /**
   * Returns the depth for a bin that has run empty or full. If the budget would be passed, those
   * that have doubled go back to their usual depths.
   */
  private int depthFor(int sizeClass, boolean doubling) {
    int usual = depths.of(sizeClass);
    int present = depth(bins[PADDING + sizeClass]);
    int depth = doubled.get(sizeClass) ? Math.max(usual, present) : usual;
    long spare = depths.budget() - roomBytes;
    int slotSize = SizeClasses.slotSize(sizeClass);
    int twice = Math.min(2 * present, CacheDepths.MAX_DEPTH);
    if (doubling && twice > depth && (long) (twice - present) * slotSize <= spare) {
      doubled.set(sizeClass);
      return twice;
    } else if ((long) (depth - present) * slotSize <= spare) {
      return depth;
    }
    for (int each = doubled.nextSetBit(0); each >= 0; each = doubled.nextSetBit(each + 1)) {
      flush(each, 0, 0);
    }
    doubled.clear();
    return usual;
  }

  /** Gives back all but so many of a bin, with one update for neighbours in a bitmap word. */
  private void flush(int sizeClass, int kept, int depth) {
    long bin = bins[PADDING + sizeClass];
    int top = top(bin);
    int count = count(bin);
    while (count > kept) {
      Bucket bucket = table.of(top);
      if (bucket == null) { // Closed.
        setBin(sizeClass, NO_SLOT, 0, depth);
        return;
      }
      int word = Slots.index(top) / Long.SIZE;
      long bits = 0;
      do {
        bits |= 1L << Slots.index(top);
        top = bucket.below(top);
      } while (--count > kept
          && Handles.id(top) == bucket.id
          && Slots.index(top) / Long.SIZE == word);
      // First, so that a release that fails loses its slots and does not hand them out twice.
      setBin(sizeClass, top, count, count);
      pool.release(bucket, word, bits);
    }
    setBin(sizeClass, top, count, depth);
  }

  void flushAll() {
    Bucket hot = hotClass == NO_CLASS ? null : table.of(Slots.of(hotHandle));
    hotClass = NO_CLASS;
    dropTenant();
    overflowed.clear();
    doubled.clear();
    if (hot != null) {
      pool.release(hot, Slots.of(hotHandle));
    }
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      if (bins[PADDING + sizeClass] != UNUSED_BIN) {
        flush(sizeClass, 0, 0);
      }
    }
  }

  /**
   * Empties the cache if that was asked for, and tells whether that freed any slot. See {@link
   * #tryStartDraining} for who may call.
   */
  boolean drainIfAsked() {
    if (isAsked()) {
      StackRoom.forBatch();
    }
    if (!tryStartDraining()) {
      return false;
    }
    boolean emptied = false;
    try {
      plainFreer = null;
      boolean hadSlots = cachedBytes() > 0;
      flushAll();
      emptied = true;
      return hadSlots;
    } finally {
      endDraining(emptied);
    }
  }

  private void setBin(int sizeClass, int top, int count, int depth) {
    assert 0 <= count && count <= depth && (count == 0) == (top == NO_SLOT);
    roomBytes +=
        (long) (depth - depth(bins[PADDING + sizeClass])) * SizeClasses.slotSize(sizeClass);
    bins[PADDING + sizeClass] = bin(top, (depth - count) * ONE_ROOM + depth);
  }

  private static long bin(int top, int roomAndDepth) {
    return (long) top << Integer.SIZE | roomAndDepth;
  }

  private static int top(long bin) {
    return (int) (bin >>> Integer.SIZE);
  }

  private static int depth(long bin) {
    return (int) bin & (ONE_ROOM - 1);
  }

  private static int count(long bin) {
    return depth(bin) - ((int) bin >>> Short.SIZE);
  }

  // Any thread may call the rest. What they see is a guess, unless the owner is idle.

  void dropTenant() {
    hotTenant = null;
  }

  long cachedSlots(int sizeClass) {
    long bin = AtomicWords.getAcquire(bins, PADDING + sizeClass);
    return count(bin) + (isHot(sizeClass) ? 1L : 0L);
  }

  long cachedBytes() {
    long bytes = 0;
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      bytes += cachedSlots(sizeClass) * SizeClasses.slotSize(sizeClass);
    }
    return bytes;
  }

  /** Busy is read on both sides, as a cache can look empty in the middle of an operation. */
  boolean mayHaveSlots() {
    return isBusy() || cachedBytes() > 0 || isBusy();
  }

  /** Offers the bucket of each cached slot, until one passes. */
  boolean anySlotIn(Predicate<Bucket> test) {
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      long bin = AtomicWords.getAcquire(bins, PADDING + sizeClass);
      int slot = top(bin);
      for (int left = count(bin); left > 0; left--) {
        Bucket bucket = table.of(slot);
        if (bucket == null) {
          break;
        } else if (test.test(bucket)) {
          return true;
        }
        slot = Slots.of(bucket.state(slot)); // This checks the index, which may be stale here.
      }
    }
    Bucket hot = hotClass == NO_CLASS ? null : table.of(Slots.of(hotHandle));
    return hot != null && test.test(hot);
  }
}

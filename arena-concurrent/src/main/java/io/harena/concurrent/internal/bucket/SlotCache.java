package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.bucket.SizeClasses.CACHED_COUNT;
import static io.harena.core.Allocator.NONE;

import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.support.StackRoom;
import java.util.function.IntUnaryOperator;
import java.util.function.LongConsumer;

/**
 * Free slots set aside for one thread at a time: a short stack of handles per size class, refilled
 * and flushed in batches. Whoever is inside the {@linkplain CacheGate gate} has it alone.
 *
 * <p>One array has a cursor for each class and then the bins. A bin is {@code NONE} at its floor,
 * followed by its handles, oldest first. A cursor is two indexes into the array:
 *
 * <pre>
 * floor &lt;= top (low half) &lt;= ceiling (high half) &lt;= floor + CacheDepths.deepest
 * </pre>
 *
 * <p>It also counts the operations made through it, so that no counter is shared. Other threads
 * read the counts without entering and may see them late.
 */
@SuppressWarnings("UnusedVariable") // Padding.
final class SlotCache extends CacheGate {
  private static final int PADDING = 8;
  private static final int NO_CLASS = -1;
  private static final int[] FLOORS = floors();

  /** Every bin empty and of no depth, so never written. Most shared caches never need more. */
  private static final long[] UNUSED = unusedBins();

  final int stripe;
  private final BucketPool pool;
  private final IntUnaryOperator depthOfClass;
  private final IntUnaryOperator refillOfClass;
  private long[] bins = UNUSED;

  // One slot in front of the bins. A thread that frees and allocates one size in turn finds it at a
  // fixed address, and does not wait for the loads that lead to a bin.
  private long hotSlot;
  private long hotClass = NO_CLASS;

  /**
   * In a local allocator's cache, whether a free may meet a {@code tryRetain}, and so needs a CAS.
   */
  volatile boolean atomicFrees;

  long allocations;
  long frees;

  /** Negative in a thread that frees what others allocated. */
  long usedBytes;

  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;

  SlotCache(
      BucketPool pool, int stripe, IntUnaryOperator depthOfClass, IntUnaryOperator refillOfClass) {
    this.refillOfClass = refillOfClass;
    this.pool = pool;
    this.stripe = stripe;
    this.depthOfClass = depthOfClass;
  }

  private static int[] floors() {
    int[] floors = new int[CACHED_COUNT + 1];
    floors[0] = PADDING + CACHED_COUNT;
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      floors[sizeClass + 1] = floors[sizeClass] + 1 + CacheDepths.deepest(sizeClass);
    }
    return floors;
  }

  private static long[] unusedBins() {
    long[] bins = new long[FLOORS[CACHED_COUNT] + PADDING];
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      bins[PADDING + sizeClass] = cursor(sizeClass, 0, 0);
    }
    return bins;
  }

  private static long cursor(int sizeClass, int count, int depth) {
    long floor = FLOORS[sizeClass];
    return (floor + depth) << Integer.SIZE | (floor + count);
  }

  private void setCursor(int sizeClass, int count, int depth) {
    bins[PADDING + sizeClass] = cursor(sizeClass, count, depth);
  }

  private void ensureBins() {
    if (bins == UNUSED) {
      bins = UNUSED.clone();
    }
  }

  /** Takes a cached slot, or returns {@code NONE}. */
  long pop(int sizeClass) {
    if (hotClass == sizeClass) {
      hotClass = NO_CLASS;
      return hotSlot;
    }
    long cursor = bins[PADDING + sizeClass];
    long handle = bins[(int) cursor];
    if (handle != NONE) {
      bins[PADDING + sizeClass] = cursor - 1;
    }
    return handle;
  }

  /** Keeps a slot, unless its bin is full. */
  boolean tryPush(int sizeClass, long nextHandle) {
    if (hotClass == NO_CLASS) {
      hotClass = sizeClass;
      hotSlot = nextHandle;
      return true;
    }
    long cursor = bins[PADDING + sizeClass] + 1;
    if ((int) cursor > (int) (cursor >>> Integer.SIZE)) {
      return false;
    }
    bins[PADDING + sizeClass] = cursor;
    bins[(int) cursor] = nextHandle;
    return true;
  }

  void countAllocation(int size) {
    usedBytes += size;
    allocations++;
  }

  void countFree(int size) {
    frees++;
    usedBytes -= size;
  }

  /** Takes a slot for an empty bin from memory that the arena holds, and stocks the bin. */
  long refill(int sizeClass) {
    ensureBins();
    long handle = pool.claim(sizeClass, stripe);
    if (handle != NONE) {
      int depth = depthOfClass.applyAsInt(sizeClass);
      int wanted =
          Math.min(CacheDepths.batch(sizeClass, depth), refillOfClass.applyAsInt(sizeClass));
      setCursor(sizeClass, pool.claimBeside(handle, wanted, bins, FLOORS[sizeClass] + 1), depth);
    }
    return handle;
  }

  /**
   * Keeps a slot. A full bin is deepened if that is allowed now, or gives back its oldest slots.
   */
  void push(int sizeClass, long nextHandle) {
    if (!tryPush(sizeClass, nextHandle)) {
      try {
        ensureBins();
      } catch (OutOfMemoryError noHeap) {
        pool.release(nextHandle);
        return;
      }
      int depth = depthOfClass.applyAsInt(sizeClass);
      int count = count(sizeClass);
      int fewer = depth - Math.max(1, CacheDepths.batch(sizeClass, depth));
      flush(sizeClass, count < depth ? count : fewer, depth);
      tryPush(sizeClass, nextHandle);
    }
  }

  void flushAll() {
    if (hotClass != NO_CLASS) {
      hotClass = NO_CLASS;
      pool.release(hotSlot);
    }
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      if (bins[PADDING + sizeClass] != UNUSED[PADDING + sizeClass]) {
        flush(sizeClass, 0, 0);
      }
    }
  }

  /** Leaves the bins of an empty cache to the collector. They are nearly all of its size. */
  void dropBins() {
    bins = UNUSED;
  }

  private void flush(int sizeClass, int kept, int depth) {
    int first = FLOORS[sizeClass] + 1;
    int firstKept = first + count(sizeClass) - kept;
    // If the release fails part-way, slots are lost and not handed out twice.
    setCursor(sizeClass, 0, depth);
    try {
      pool.release(bins, first, firstKept);
    } finally {
      System.arraycopy(bins, firstKept, bins, first, kept);
      setCursor(sizeClass, kept, depth);
    }
  }

  /** Empties the cache if that was asked for. See {@link #tryStartDraining} for who may call. */
  void drainIfAsked() {
    if (isAsked()) {
      StackRoom.forBatch();
    }
    if (tryStartDraining()) {
      try {
        flushAll();
      } finally {
        drained();
      }
    }
  }

  /**
   * Enters as the owner, after emptying the cache if that was asked for. Returns false while
   * another thread is emptying it, and then for as many operations as the asker wanted it off.
   */
  boolean enterAnswering() {
    if (tryEnterAsOwner()) {
      return true;
    }
    drainIfAsked();
    return tryReopen() && tryEnterAsOwner();
  }

  private int count(int sizeClass) {
    // Another thread may see new bins before their cursors.
    return Math.max(0, (int) AtomicWords.getAcquire(bins, PADDING + sizeClass) - FLOORS[sizeClass]);
  }

  /** May be called from any thread. */
  long cachedSlots(int sizeClass) {
    return count(sizeClass) + (hotClass == sizeClass ? 1L : 0L);
  }

  /** Visits the cached handles. From another thread it is a guess, unless the owner is idle. */
  void forEachCached(LongConsumer action) {
    long[] seen = bins;
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      for (int i = count(sizeClass); i > 0; i--) {
        action.accept(seen[FLOORS[sizeClass] + i]);
      }
    }
    if (hotClass != NO_CLASS) {
      action.accept(hotSlot);
    }
  }

  long cachedBytes() {
    long bytes = 0;
    for (int sizeClass = 0; sizeClass < CACHED_COUNT; sizeClass++) {
      bytes += cachedSlots(sizeClass) * SizeClasses.slotSize(sizeClass);
    }
    return bytes;
  }
}

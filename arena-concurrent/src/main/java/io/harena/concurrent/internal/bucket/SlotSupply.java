package io.harena.concurrent.internal.bucket;

import static io.harena.core.Allocator.NONE;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.concurrent.internal.thread.Threads;
import io.harena.core.Allocator;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.Borrower;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.Handles;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Moves free slots between callers and the levels below, each tried when the one above has none:
 * the thread's cache, the shared buckets, the source, and reclaim.
 *
 * <p>A thread leaves the cache that it allocates from before it grows the arena, and is in no cache
 * during a reclaim. While it goes past the caches it holds a shared cache's gate, if one is free,
 * so that a drain waits for the slot that it is moving. It holds none where it may block.
 */
final class SlotSupply implements SlotRoute, SlotLender {
  private final Account account;
  private final BucketTable table;
  private final BucketPool pool;
  private final SlotCaches caches;
  private final @Nullable SlotCache[] cachesByThreadId;

  /** Slots of the classes below this go straight into a cache. None do if they must be wiped. */
  private final int quickClasses;

  /** Anything larger has a segment to itself. */
  private final int maxPooledSize;

  // The counts of operations that went past the caches.
  private final LongAdder allocations = new LongAdder();
  private final LongAdder frees = new LongAdder();
  private final LongAdder usedBytes = new LongAdder();

  SlotSupply(Account account, BucketTable table, BucketPool pool, SlotCaches caches) {
    this.account = account;
    this.table = table;
    this.pool = pool;
    this.caches = caches;
    this.cachesByThreadId = caches.byThreadId();
    this.quickClasses = account.diagnostics.wipes ? 0 : SizeClasses.CACHED_COUNT;
    this.maxPooledSize =
        account.isOnHeap() ? HeapSource.MAX_POOLED_SIZE : BucketAllocator.MAX_POOLED_SIZE;
  }

  @Override
  public long lend(int size) {
    return take(size, Allocator.DEFAULT_ALIGNMENT, true);
  }

  @Override
  public long lendToResize(LentSlots from, int size, int newSize) {
    return takeToResize(this, (Bucket) from, size, newSize, Allocator.DEFAULT_ALIGNMENT);
  }

  @Override
  public void giveBack(LentSlots slots, long handle, int size) {
    takeBack(
        (Bucket) slots, handle, size); // The handle was never made live, so it can be issued again.
  }

  @Override
  public LentSlots slotsOf(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    if (bucket == null) {
      throw account.ledger.notLive(handle);
    }
    return bucket;
  }

  @Override
  public long take(int size, int alignment, boolean required) {
    SlotCache cache = ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
    if (SizeClasses.isCached(size) && cache != null && cache.tryEnterAsOwner()) {
      long handle = cache.pop(SizeClasses.ofCached(size, alignment));
      if (handle != NONE) {
        cache.countAllocation(size);
        cache.exit();
        return handle;
      }
      cache.exit();
    }
    return takeSlowly(size, alignment, required);
  }

  @Override
  public void takeBack(Bucket bucket, long nextHandle, int size) {
    int sizeClass = bucket.sizeClass;
    SlotCache cache = ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
    if (isQuick(bucket, nextHandle) && cache != null && cache.tryEnterAsOwner()) {
      if (cache.tryPush(sizeClass, nextHandle)) {
        cache.countFree(size);
        cache.exit();
        return;
      }
      cache.exit();
    }
    takeBackSlowly(bucket, nextHandle, size);
  }

  /** Tells whether a freed slot can go straight into a cache. */
  boolean isQuick(Bucket bucket, long nextHandle) {
    return bucket.sizeClass < quickClasses && !Handles.isSpent(nextHandle);
  }

  private long takeSlowly(int size, int alignment, boolean required) {
    return Slow.take(this, size, alignment, required);
  }

  private void takeBackSlowly(Bucket bucket, long nextHandle, int size) {
    Slow.takeBack(this, bucket, nextHandle, size);
  }

  private long takeAnywhere(int size, int alignment, boolean required) {
    Checks.size(size);
    SlotCache cache = SizeClasses.isCached(size) ? caches.enter(Thread.currentThread()) : null;
    int stripe = cache == null ? stripeOfThread() : cache.stripe;
    long handle = takeThrough(cache, size, alignment, stripe);
    return handle != NONE ? handle : takeReclaiming(size, alignment, required);
  }

  /**
   * Takes a slot with no reclaim, by way of a cache that the caller has entered and this leaves.
   */
  long takeThrough(@Nullable SlotCache cache, int size, int alignment, int stripe) {
    long handle = NONE;
    try {
      if (cache != null && SizeClasses.isCached(size)) {
        handle = popOrRefill(cache, size, alignment);
      }
    } finally {
      exit(cache);
    }
    if (cache != null) {
      account.ledger.stir();
    }
    account.budget.noteUse();
    return handle != NONE ? handle : counted(claim(size, alignment, stripe), size);
  }

  private long popOrRefill(SlotCache cache, int size, int alignment) {
    int sizeClass = SizeClasses.of(size, alignment);
    long handle = cache.pop(sizeClass);
    if (handle == NONE) {
      account.ledger.ensureOpen();
      handle = unlessClosed(cache.refill(sizeClass));
    }
    if (handle != NONE) {
      cache.countAllocation(size);
    }
    return handle;
  }

  private static int stripeOfThread() {
    return (int) Thread.currentThread().getId() & (Threads.STRIPES - 1);
  }

  /**
   * Takes the slot that an allocation in {@code bucket} moves to for its new size, and counts an
   * allocation, or returns {@code NONE} if it stays where it is. Only growth can be refused.
   */
  long takeToResize(SlotRoute route, Bucket bucket, int oldSize, int size, int alignment) {
    Checks.size(size);
    account.budget.noteUse();
    if (size <= bucket.slotSize) {
      boolean leave = Resizing.isWorthLeaving(bucket, oldSize, size, alignment);
      return leave ? takeWithoutReclaim(size, alignment) : NONE;
    }
    account.requireRoomToMove(bucket.slotSize, size);
    if (size <= maxPooledSize) {
      return route.take(size, alignment, true);
    }
    int wanted = Resizing.roomToGrow(bucket.slotSize, size);
    long handle = claimDedicated(size, wanted);
    if (handle == NONE) {
      LongSupplier request = () -> claimDedicated(size, wanted);
      handle = route.withCacheOff(() -> account.reclaiming("allocate", size, size, request));
    }
    return counted(handle, size);
  }

  /** For a move that is only a saving, and so must not fail. */
  private long takeWithoutReclaim(int size, int alignment) {
    try {
      return counted(claim(size, alignment, stripeOfThread()), size);
    } catch (OutOfMemoryError noRoom) {
      return NONE;
    }
  }

  private long counted(long handle, int size) {
    if (handle != NONE) {
      allocations.increment();
      usedBytes.add(size);
      account.ledger.stir();
    }
    return handle;
  }

  private long claim(int size, int alignment, int stripe) {
    if (size > maxPooledSize) {
      return claimDedicated(size, size);
    } else if (caches.areDeep()) {
      long handle = claim(size, alignment, stripe, false);
      if (handle != NONE) {
        return handle;
      }
      // Deep bins must not be what takes the arena past its reservation.
      caches.makeShallow();
    }
    return claim(size, alignment, stripe, true);
  }

  private long claim(int size, int alignment, int stripe, boolean mayGrow) {
    account.ledger.ensureOpen();
    int sizeClass = SizeClasses.of(size, alignment);
    SlotCache heldForDrain = caches.enterShared(Thread.currentThread());
    long handle;
    try {
      handle = pool.claim(sizeClass, stripe);
      if (handle == NONE && !mayGrow) {
        handle = pool.claimHeld(sizeClass, stripe);
      }
    } finally {
      exit(heldForDrain);
    }
    return unlessClosed(
        handle == NONE && mayGrow ? pool.claimGrowing(size, alignment, stripe) : handle);
  }

  private long claimDedicated(int size, int wanted) {
    StackRoom.forBatch(); // So that a free at the same depth has room too.
    account.ledger.ensureOpen();
    return unlessClosed(pool.claimDedicated(size, wanted, stripeOfThread()));
  }

  /** A bucket opened while the arena was closing would escape the count of leaks. */
  private long unlessClosed(long handle) {
    account.ledger.ensureOpen();
    return handle;
  }

  private static void exit(@Nullable SlotCache entered) {
    if (entered != null) {
      entered.exit();
    }
  }

  long takeReclaiming(int size, int alignment, boolean required) {
    int least = size > maxPooledSize ? size : SizeClasses.slotSize(SizeClasses.of(size, alignment));
    return counted(
        account.allocateReclaiming(
            size,
            alignment,
            least,
            required,
            this,
            (supply, bytes, aligned) -> supply.claim(bytes, aligned, stripeOfThread())),
        size);
  }

  private void putAnywhere(Bucket bucket, long nextHandle, int size) {
    prepareToPut(bucket, nextHandle);
    putThrough(
        isCacheable(bucket, nextHandle) ? caches.enter(Thread.currentThread()) : null,
        bucket,
        nextHandle,
        size);
  }

  /** Does what must not be done inside a cache, as it may take long. */
  void prepareToPut(Bucket bucket, long nextHandle) {
    account.budget.noteUse();
    if (account.diagnostics.wipes) {
      bucket.wipe(nextHandle);
    }
  }

  private static boolean isCacheable(Bucket bucket, long nextHandle) {
    return bucket.sizeClass < SizeClasses.CACHED_COUNT && !Handles.isSpent(nextHandle);
  }

  /** Takes back a slot by way of a cache that the caller has entered and this leaves. */
  void putThrough(@Nullable SlotCache cache, Bucket bucket, long nextHandle, int size) {
    try {
      if (cache != null && isCacheable(bucket, nextHandle)) {
        cache.countFree(size);
        cache.push(bucket.sizeClass, nextHandle);
        return;
      }
    } finally {
      if (cache != null) {
        account.ledger.stir();
      }
      exit(cache);
    }
    putUncached(bucket, nextHandle, size);
  }

  private void putUncached(Bucket bucket, long nextHandle, int size) {
    SlotCache heldForDrain = caches.enterShared(Thread.currentThread());
    try {
      if (heldForDrain != null) {
        heldForDrain.countFree(size); // Unlike an adder, this needs no heap.
      } else {
        frees.increment();
        usedBytes.add(-size);
      }
    } finally {
      release(bucket, nextHandle, heldForDrain);
    }
  }

  private void release(Bucket bucket, long nextHandle, @Nullable SlotCache heldForDrain) {
    try {
      pool.release(bucket, nextHandle);
      account.ledger.stir();
    } finally {
      exit(heldForDrain);
    }
  }

  /** Returns the handle with which the holder of a slot begins its next life. */
  long renew(Bucket bucket, long nextHandle) {
    return pool.renew(bucket, nextHandle);
  }

  @Override
  public void countResize(int oldSize, int newSize) {
    account.budget.noteUse();
    countResize(caches.enter(Thread.currentThread()), oldSize, newSize);
  }

  /** Counts in a cache that the caller has entered and this leaves. */
  void countResize(@Nullable SlotCache cache, int oldSize, int newSize) {
    if (cache != null) {
      cache.countFree(oldSize);
      cache.countAllocation(newSize);
      cache.exit();
      account.ledger.stir();
    } else {
      frees.increment();
      allocations.increment();
      usedBytes.add((long) newSize - oldSize);
    }
  }

  @Override
  public void register(Borrower borrower) {
    account.diagnostics.profile.add(borrower);
  }

  @Override
  public void forEachTenant(Consumer<LentSlots.Tenant> action) {
    table.forEach(bucket -> bucket.forEachTenant(action));
  }

  @Override
  public boolean isSampling() {
    return account.diagnostics.isSampling();
  }

  @Override
  public long allocations() {
    return allocations.sum() + caches.sum(cache -> cache.allocations);
  }

  @Override
  public long frees() {
    return frees.sum() + caches.sum(cache -> cache.frees);
  }

  @Override
  public long usedBytes() {
    return usedBytes.sum() + caches.sum(cache -> cache.usedBytes);
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static long take(SlotSupply supply, int size, int alignment, boolean required) {
      return supply.takeAnywhere(size, alignment, required);
    }

    static void takeBack(SlotSupply supply, Bucket bucket, long nextHandle, int size) {
      supply.putAnywhere(bucket, nextHandle, size);
    }
  }
}

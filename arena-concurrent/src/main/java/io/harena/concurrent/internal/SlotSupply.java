package io.harena.concurrent.internal;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.SizeClassStats;
import io.harena.core.Allocator;
import io.harena.core.ArenaStats;
import io.harena.core.internal.Checks;
import io.harena.core.internal.Handles;
import io.harena.core.internal.RawMemory;
import io.harena.core.internal.Words;
import io.harena.core.internal.budget.Account;
import io.harena.core.internal.budget.Holder;
import io.harena.core.internal.budget.Inspection;
import io.harena.core.internal.budget.Steps;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Moves free slots between callers and the levels below, each tried when the one above has none:
 * the thread's cache, the shared buckets, the source, and reclaim.
 *
 * <p>A cache is left before anything that can block or run a callback, so a thread is never inside
 * one twice.
 */
public final class SlotSupply implements Holder {
  /** Of the passes allowed, one asks for the caches and the next finds their segments empty. */
  private static final int IDLE_PATIENCE = PASSES_TO_RELEASE - 2;

  private final Account account;
  private final BucketTable table;
  private final PagePool pages;
  private final BucketPool pool;
  private final SlotCaches caches;
  private final @Nullable SlotCache[] cachesByThreadId;
  private final boolean wipes;

  // The counts of operations that went past the caches.
  private final LongAdder allocations = new LongAdder();
  private final LongAdder frees = new LongAdder();
  private final LongAdder usedBytes = new LongAdder();

  SlotSupply(Account account, BucketTable table, IntUnaryOperator slotsOfClass) {
    this.account = account;
    this.table = table;
    this.pages = new PagePool(account);
    this.pool = new BucketPool(table, pages, slotsOfClass);
    this.caches = new SlotCaches(pool);
    this.cachesByThreadId = caches.byThreadId();
    this.wipes = account.oversight.wipes;
  }

  /**
   * Takes a slot for a caller who tracks its life by other means and returns it exactly once. Its
   * state word stays free, so what names it is no live handle. Throws as {@link
   * Allocator#allocate}.
   */
  public long lend(int size) {
    Checks.size(size);
    return take(size, Allocator.DEFAULT_ALIGNMENT, true);
  }

  /** Takes a slot and counts an allocation. A refusal throws if {@code required}. */
  long take(int size, int alignment, boolean required) {
    int sizeClass = SizeClasses.of(size, alignment);
    SlotCache cache = sizeClass < SizeClasses.CACHED_COUNT ? enterCache() : null;
    if (cache == null) {
      return takeInLane(size, alignment, required, laneOfThread());
    }
    long handle = cache.pop(sizeClass);
    if (handle == NONE) {
      return refillAndExit(cache, size, alignment, required);
    }
    cache.countAllocation(size);
    cache.exit();
    return handle;
  }

  private @Nullable SlotCache enterCache() {
    Thread thread = Thread.currentThread();
    SlotCache cache = ThreadTable.ownIn(cachesByThreadId, thread);
    return cache != null && cache.tryEnterAsOwner() ? cache : caches.enter(thread);
  }

  private long refillAndExit(SlotCache cache, int size, int alignment, boolean required) {
    try {
      account.budget().ensureOpen();
      long handle = unlessClosed(cache.refill(SizeClasses.of(size, alignment)));
      if (handle != NONE) {
        cache.countAllocation(size);
        return handle;
      }
    } finally {
      cache.exit();
    }
    return takeInLane(size, alignment, required, cache.lane);
  }

  private static int laneOfThread() {
    return (int) Thread.currentThread().getId() & (LaneSets.LANES - 1);
  }

  private long takeInLane(int size, int alignment, boolean required, int lane) {
    long handle = claim(size, alignment, lane);
    if (handle == NONE) {
      handle = claimReclaiming(size, alignment, required, lane);
    }
    return counted(handle, size);
  }

  /** As {@link #take}, but gives up where that would start to reclaim. */
  long takeWithoutReclaim(int size, int alignment) {
    return counted(claim(size, alignment, laneOfThread()), size);
  }

  private long counted(long handle, int size) {
    if (handle != NONE) {
      allocations.increment();
      usedBytes.add(size);
    }
    return handle;
  }

  private long claim(int size, int alignment, int lane) {
    account.budget().ensureOpen();
    int sizeClass = SizeClasses.of(size, alignment);
    SlotCache marker = caches.enterShared(Thread.currentThread());
    try {
      long handle = sizeClass < SizeClasses.COUNT ? pool.claim(sizeClass, lane) : NONE;
      return unlessClosed(handle != NONE ? handle : pool.claimGrowing(size, alignment, lane));
    } finally {
      exit(marker);
    }
  }

  /** A bucket opened while the arena was closing would escape the count of leaks. */
  private long unlessClosed(long handle) {
    account.budget().ensureOpen();
    return handle;
  }

  private static void exit(@Nullable SlotCache marker) {
    if (marker != null) {
      marker.exit();
    }
  }

  private long claimReclaiming(int size, int alignment, boolean required, int lane) {
    int sizeClass = SizeClasses.of(size, alignment);
    int least = sizeClass < SizeClasses.COUNT ? SizeClasses.slotSize(sizeClass) : size;
    return account.allocateReclaiming(size, least, required, () -> claim(size, alignment, lane));
  }

  /** Takes back a slot whose life has ended, and counts a free. */
  public void takeBack(Bucket bucket, long nextHandle, int size) {
    if (wipes) {
      wipe(bucket, nextHandle);
    }
    boolean cacheable = bucket.cacheDepth > 0 && !Handles.isSpent(nextHandle);
    SlotCache cache = cacheable ? enterCache() : null;
    if (cache == null) {
      putUncached(bucket, nextHandle, size);
      return;
    }
    cache.countFree(size);
    if (cache.tryPush(bucket, nextHandle)) {
      cache.exit();
    } else {
      flushAndExit(cache, bucket, nextHandle);
    }
  }

  private static void wipe(Bucket bucket, long handle) {
    RawMemory.zero(bucket.memory, bucket.offsetOf(handle), bucket.slotSize);
  }

  private static void flushAndExit(SlotCache cache, Bucket bucket, long nextHandle) {
    try {
      cache.flushHalf(bucket.sizeClass);
      cache.tryPush(bucket, nextHandle);
    } finally {
      cache.exit();
    }
  }

  private void putUncached(Bucket bucket, long nextHandle, int size) {
    frees.increment();
    usedBytes.add(-size);
    SlotCache marker = caches.enterShared(Thread.currentThread());
    try {
      pool.release(bucket, nextHandle);
    } finally {
      exit(marker);
    }
  }

  /** Counts a change in how much of a slot is used. */
  public void countResize(int oldSize, int newSize) {
    SlotCache cache = enterCache();
    if (cache != null) {
      cache.countFree(oldSize);
      cache.countAllocation(newSize);
      cache.exit();
    } else {
      frees.increment();
      allocations.increment();
      usedBytes.add((long) newSize - oldSize);
    }
  }

  ArenaStats stats() {
    long freed = frees(); // First, so that an operation in flight errs towards live.
    return account.stats(usedBytes(), caches.sum(SlotCache::cachedBytes), allocations(), freed, 0);
  }

  List<SizeClassStats> sizeClasses() {
    return Census.of(table, this::cachedSlots);
  }

  private long cachedSlots(int sizeClass) {
    return caches.sum(cache -> cache.cachedSlots(sizeClass));
  }

  private long allocations() {
    return allocations.sum() + caches.sum(cache -> cache.allocations);
  }

  private long frees() {
    return frees.sum() + caches.sum(cache -> cache.frees);
  }

  @Override
  public long usedBytes() {
    return usedBytes.sum() + caches.sum(cache -> cache.usedBytes);
  }

  void reserve(long bytes) {
    account.budget().ensureOpen();
    if (!pages.tryReserve(bytes)) {
      long least = Math.max(PAGE_SIZE, pages.shortfall(bytes));
      account.reclaiming("reserve", bytes, least, () -> pages.tryReserve(bytes) ? 1 : 0);
    }
  }

  @Override
  public long trim() {
    caches.drainAll(false);
    pool.dropSpares(0);
    return pages.releaseEmpty(0);
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    pages.awaitTransit();
    if (!ownRequest && !pages.holdsUnreserved()) {
      return 0;
    }
    caches.drainAll(true);
    return pages.releaseEmpty(0);
  }

  @Override
  public long releaseIdleMemory() {
    caches.sweepEnded();
    if (!pages.holdsUnreserved()) {
      // Nothing to gain, so leave the caches and spare buckets of a reserved arena warm.
      if (account.budget().heldBytes() == 0) {
        pool.dropSpares(0);
      }
      return 0;
    }
    caches.drainIdle();
    pool.dropSpares(IDLE_PATIENCE);
    return pages.releaseEmpty(IDLE_PATIENCE);
  }

  @Override
  public long activity() {
    return allocations() + frees();
  }

  @Override
  public void shutDown() {
    caches.drainAll(false);
    long leakedBytes = Math.max(0, usedBytes());
    long leaks = allocations() - frees();
    table.clear(this::endAll);
    Steps.runAll(List.of(pages::close, () -> account.oversight.reportLeak(leaks, leakedBytes, 0)));
  }

  /** Ends every life. The slots are never given back, so their pages stay where they are. */
  private void endAll(Bucket bucket) {
    for (int slot = 0; slot < bucket.states.length; slot++) {
      long state = Words.get(bucket.states, slot);
      // A live state has its handle's stamp.
      while (Handles.isLive(state) && !bucket.tryEnd(state, state)) {
        state = Words.get(bucket.states, slot);
      }
      if (wipes && Handles.isLive(state)) {
        wipe(bucket, state);
      }
    }
  }

  @Override
  public void inspect(Inspection inspection) {
    long cached = IntStream.range(0, SizeClasses.CACHED_COUNT).mapToLong(this::cachedSlots).sum();
    new BucketWalk(inspection, table, pages)
        .run(account.budget().heldBytes(), allocations() - frees() + cached, pool::isListed);
  }

  @Override
  public String toString() {
    return "arena '" + account.budget().name() + "'";
  }
}

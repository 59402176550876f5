package io.harena.concurrent.internal.cache;

import static io.harena.concurrent.internal.bucket.SizeClasses.CACHED_COUNT;
import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.concurrent.internal.thread.Threads.STRIPES;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketPool;
import io.harena.concurrent.internal.bucket.BucketTable;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.LentSlots.Tenant;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.core.Allocator;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.Borrower;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.Handles;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Moves free slots between callers and the levels below, each tried when the one above has none:
 * the thread's cache, the shared buckets, the source, and reclaim. It counts an allocation for each
 * slot that it gives, and a free for each that it takes back.
 */
final class SlotSupply extends SlotLender {
  private final Account account;
  private final BucketTable table;
  private final BucketPool pool;
  private final ThreadCaches caches;
  private final @Nullable ThreadCache[] cachesByThreadId;

  /** Anything larger has a segment to itself. */
  private final int maxPooledSize;

  // The counts of operations that were in no cache.
  private final AtomicLong allocations = new AtomicLong();
  private final AtomicLong frees = new AtomicLong();
  private final AtomicLong usedBytes = new AtomicLong();

  SlotSupply(Account account, BucketTable table, BucketPool pool, ThreadCaches caches) {
    this.account = account;
    this.table = table;
    this.pool = pool;
    this.caches = caches;
    this.cachesByThreadId = caches.threads.byThreadId;
    this.maxPooledSize =
        account.isOnHeap() ? HeapSource.MAX_POOLED_SIZE : BucketAllocator.MAX_POOLED_SIZE;
  }

  /** Checks the size and takes a slot. A refusal throws if required, or else is {@code NO_SLOT}. */
  int take(int size, int alignment, boolean required) {
    ThreadCache cache = ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
    int slot = cache == null ? NO_SLOT : cache.tryTake(size, alignment);
    return slot != NO_SLOT ? slot : takeSlowly(size, alignment, required);
  }

  /** Takes back the slot of a life that the caller has just ended. */
  void recycle(Bucket bucket, long handle, int size) {
    if (Slots.isLast(handle)) {
      giveBackSlowly(bucket, Slots.of(handle), size);
    } else {
      giveBack(bucket, Slots.of(handle), Slots.generation(Handles.successor(handle)), null, size);
    }
  }

  @Override
  public void giveBack(LentSlots bucket, int slot, int size, @Nullable Tenant tenant) {
    giveBack((Bucket) bucket, slot, 0, tenant, size);
  }

  private void giveBack(
      Bucket bucket, int slot, long generation, @Nullable Tenant tenant, int size) {
    ThreadCache cache = ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
    if (cache == null || !cache.tryTakeBack(bucket, slot, generation, tenant, size)) {
      giveBackSlowly(bucket, slot, size);
    }
  }

  private int takeSlowly(int size, int alignment, boolean required) {
    return Slow.take(this, size, alignment, required);
  }

  private void giveBackSlowly(Bucket bucket, int slot, int size) {
    Slow.giveBack(this, bucket, slot, size);
  }

  private int takeOrReclaim(int size, int alignment, boolean required) {
    Checks.size(size);
    account.budget.noteUse();
    int slot = takeOrGrow(size, alignment);
    if (slot != NO_SLOT) {
      return slot;
    }
    int least = size > maxPooledSize ? size : SizeClasses.slotSize(SizeClasses.of(size, alignment));
    return fromReclaim(
        account.allocateReclaiming(size, alignment, least, required, this, SlotSupply::retry));
  }

  // Reclaim takes zero for a refusal, but zero is a slot. The XOR swaps it with NO_SLOT.

  private long retry(int size, int alignment) {
    if (size <= maxPooledSize) {
      pool.beforeRetry(size, alignment);
    }
    return takeOrGrow(size, alignment) ^ NO_SLOT;
  }

  private static int fromReclaim(long result) {
    return (int) result ^ NO_SLOT;
  }

  private int takeOrGrow(int size, int alignment) {
    account.ledger.ensureOpen();
    if (size > maxPooledSize) {
      return takeDedicated(size, size);
    }
    int slot = takeHeld(size, alignment);
    if (slot == NO_SLOT && caches.depths.makeShallow()) {
      // Deep bins must not be what takes the arena past its reservation.
      caches.drainWithoutPause(false);
      slot = takeHeld(size, alignment);
    }
    return slot != NO_SLOT
        ? slot
        : counted(null, pool.claimGrowing(size, alignment, stripe()), size);
  }

  /** Takes a slot from memory that the arena holds, with no lock. */
  private int takeHeld(int size, int alignment) {
    int sizeClass = SizeClasses.of(size, alignment);
    ThreadCache cache = caches.enter();
    try {
      int stripe = cache == null ? stripe() : cache.stripe;
      int slot =
          cache != null && caches.isOn(cache) && sizeClass < CACHED_COUNT
              ? cache.popOrRefill(sizeClass)
              : pool.claim(sizeClass, stripe);
      if (slot == NO_SLOT && caches.depths.areDeep()) {
        slot = pool.claimFromAnyStripe(sizeClass, stripe);
      }
      return counted(cache, slot, size);
    } finally {
      exit(cache);
    }
  }

  private int takeDedicated(int size, int wanted) {
    StackRoom.forBatch(); // So that a free at the same depth has room too.
    account.ledger.ensureOpen();
    return counted(null, pool.claimDedicated(size, wanted, stripe()), size);
  }

  private int stripe() {
    Thread thread = Thread.currentThread();
    ThreadCache cache = caches.threads.ownIfAny(thread);
    return cache != null ? cache.stripe : (int) thread.getId() & (STRIPES - 1);
  }

  int counted(@Nullable ThreadCache entered, int slot, int size) {
    account.ledger.ensureOpen(); // Or a bucket opened during the close would escape its leak count.
    if (slot != NO_SLOT) {
      count(entered, 1, 0, size);
      account.ledger.stir();
    }
    return slot;
  }

  private void count(@Nullable ThreadCache entered, int taken, int takenBack, long bytes) {
    if (entered != null) {
      entered.allocations += taken;
      entered.frees += takenBack;
      entered.usedBytes += bytes;
    } else {
      allocations.addAndGet(taken);
      frees.addAndGet(takenBack);
      usedBytes.addAndGet(bytes);
    }
  }

  private static void exit(@Nullable ThreadCache entered) {
    if (entered != null) {
      entered.exit();
    }
  }

  private void giveBackAnyhow(Bucket bucket, int slot, int size) {
    account.budget.noteUse();
    if (account.diagnostics.wipes) {
      bucket.wipe(slot); // Outside the gate, as it may take long.
    }
    ThreadCache cache = caches.enter();
    try {
      boolean on = cache != null && caches.isOn(cache);
      count(cache, 0, 1, -size);
      if (cache != null && on && bucket.sizeClass < CACHED_COUNT && !bucket.isSpent(slot)) {
        cache.push(bucket, slot);
      } else {
        pool.release(bucket, slot);
      }
      account.ledger.stir();
    } finally {
      exit(cache);
    }
  }

  /**
   * Takes the slot that an allocation in {@code from} should relocate to, or {@code NO_SLOT}. It is
   * not counted yet, as the move may lose a race.
   */
  int takeToRelocate(Bucket from, int size, int alignment) {
    StackRoom.forBatch(); // A relocation must not stop half-way.
    account.budget.noteUse();
    int slot;
    ThreadCache cache = caches.enter();
    try {
      if (cache != null) {
        caches.isOn(cache); // So that askers wait for this.
      }
      slot = pool.claimDenser(from, SizeClasses.of(size, alignment));
    } finally {
      exit(cache);
    }
    return slot != NO_SLOT ? slot : pool.claimDenserGrowing(from);
  }

  /**
   * Takes back the slot that a relocation has left, or has not used. It goes past the cache, where
   * it would keep its bucket from emptying.
   */
  void endRelocation(Bucket bucket, int slot, boolean moved) {
    if (account.diagnostics.wipes) {
      bucket.wipe(slot);
    }
    ThreadCache cache = caches.enter();
    try {
      if (cache != null) {
        caches.isOn(cache);
      }
      count(cache, moved ? 1 : 0, moved ? 1 : 0, 0);
      pool.release(bucket, slot);
      account.ledger.stir();
    } finally {
      exit(cache);
    }
  }

  /** Gives back what the calling thread has cached. */
  void flushOwnCache() {
    ThreadCache cache = caches.enter();
    try {
      if (cache != null && cache.isOpen()) {
        cache.flushAll();
      }
    } finally {
      exit(cache);
    }
  }

  /**
   * Takes the slot that an allocation in {@code bucket} moves to for its new size, or returns
   * {@code NO_SLOT} if it stays where it is. Only growth can be refused. Every move is paid for by
   * a change in proportion to the bytes copied, so resizes cost amortised constant time a byte.
   */
  int takeToResize(Bucket bucket, int oldSize, int size, int alignment) {
    Checks.size(size);
    account.budget.noteUse();
    if (size <= bucket.slotSize) {
      try {
        boolean leave = isWorthLeaving(bucket, oldSize, size, alignment);
        return leave ? takeOrGrow(size, alignment) : NO_SLOT;
      } catch (OutOfMemoryError noRoom) {
        return NO_SLOT; // The move is only a saving.
      }
    }
    account.requireRoomToMove(bucket.slotSize, size);
    if (size <= maxPooledSize) {
      return take(size, alignment, true);
    }
    // A pooled slot needs no room to grow, as each size class is an eighth larger than the last.
    int wanted = (int) Math.max(size, Math.min(2L * bucket.slotSize, Allocator.MAX_SIZE));
    int slot = takeDedicated(size, wanted);
    return slot != NO_SLOT
        ? slot
        : fromReclaim(
            account.allocateReclaiming(
                size,
                alignment,
                size,
                true,
                this,
                (self, bytes, unused) -> self.takeDedicated(bytes, wanted) ^ NO_SLOT));
  }

  /** Tells whether an allocation that still fits its slot should look for a smaller one. */
  private static boolean isWorthLeaving(Bucket bucket, int oldSize, int size, int alignment) {
    int slotSize = bucket.slotSize;
    boolean underHalf = size < slotSize - size;
    boolean hasSmallerSlot =
        bucket.isDedicated() ? underHalf : SizeClasses.of(size, alignment) < bucket.sizeClass;
    if (size >= oldSize || !hasSmallerSlot) {
      return false;
    }
    // A large slot is half empty just after it has doubled. So it is left only when the copy is
    // paid for: by shrinking to a quarter, or by one step of a sixteenth or more.
    return SizeClasses.isCached(slotSize)
        ? underHalf
        : size < slotSize / 4 || oldSize - size >= slotSize / 16;
  }

  @Override
  public void countResize(int oldSize, int newSize) {
    account.budget.noteUse();
    ThreadCache cache = caches.enter();
    try {
      if (cache != null) {
        caches.isOn(cache); // To answer any request.
      }
      count(cache, 1, 1, (long) newSize - oldSize);
    } finally {
      exit(cache);
    }
  }

  @Override
  public int lend(int size) {
    return take(size, Allocator.DEFAULT_ALIGNMENT, true);
  }

  @Override
  public @Nullable Tenant tryLendTenanted(int size) {
    ThreadCache cache = ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
    return cache == null ? null : cache.tryTakeTenanted(size);
  }

  @Override
  public int lendToResize(LentSlots from, int size, int newSize) {
    return takeToResize((Bucket) from, size, newSize, Allocator.DEFAULT_ALIGNMENT);
  }

  @Override
  public Bucket bucketOf(int slot) {
    Bucket bucket = table.ofSlot(slot);
    if (bucket == null) {
      throw account.ledger.notLive(slot); // Closed.
    }
    return bucket;
  }

  @Override
  public void register(Borrower borrower) {
    account.diagnostics.profile.add(borrower);
  }

  @Override
  public void forEachTenant(Consumer<Tenant> action) {
    table.forEach(bucket -> bucket.forEachTenant(action));
  }

  @Override
  public boolean isSampling() {
    return account.diagnostics.isSampling();
  }

  @Override
  public long allocations() {
    return allocations.get() + caches.threads.sum(cache -> cache.allocations);
  }

  @Override
  public long frees() {
    return frees.get() + caches.threads.sum(cache -> cache.frees);
  }

  @Override
  public long usedBytes() {
    return usedBytes.get() + caches.threads.sum(cache -> cache.usedBytes);
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static int take(SlotSupply supply, int size, int alignment, boolean required) {
      return supply.takeOrReclaim(size, alignment, required);
    }

    static void giveBack(SlotSupply supply, Bucket bucket, int slot, int size) {
      supply.giveBackAnyhow(bucket, slot, size);
    }
  }
}

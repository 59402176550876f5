package io.harena.concurrent.internal.bucket;

import io.harena.core.Block;
import io.harena.core.internal.budget.CallbackRounds;
import io.harena.core.internal.diagnostics.SiteSampler;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A local allocator with a {@link SlotCache} of its own. Other threads may ask it to empty the
 * cache but never do so themselves, so an allocation only checks that the gate is open. A free uses
 * a plain store and not a CAS. It marks the gate busy, so that {@link
 * LocalCaches#requireAtomicFrees} can wait for it.
 *
 * <p>The cache goes to another local allocator once this one is unreachable, so each use of it ends
 * with a reachability fence.
 */
@SuppressWarnings("ReachabilityFenceUsage") // Nothing touches the cache after a throw.
final class CachingLocalAllocator extends ForwardingLocalAllocator implements SlotRoute {
  private final BucketArena arena;
  private final BucketTable table;
  private final @Nullable SiteSampler sampler;
  private final SlotSupply supply;
  private final LocalCaches locals;
  private final LocalCaches.Lease lease;

  /** The leased cache or, while closed or reclaiming, one whose gate never opens. */
  private SlotCache cache;

  CachingLocalAllocator(BucketArena arena) {
    super(arena);
    this.arena = arena;
    table = arena.table;
    sampler = arena.sampler;
    supply = arena.supply;
    locals = arena.locals;
    lease = locals.lease(this);
    cache = lease.cache;
  }

  @Override
  public long allocate(int size) {
    return allocate(size, DEFAULT_ALIGNMENT);
  }

  @Override
  public long allocate(int size, Block view) {
    BoundBlock block = (BoundBlock) Objects.requireNonNull(view, "view");
    SlotCache cache = this.cache;
    if (SizeClasses.isCached(size) && cache.isOpen() && sampler == null) {
      long handle = cache.pop(SizeClasses.ofCached(size, DEFAULT_ALIGNMENT));
      Bucket bucket = table.get(Handles.id(handle));
      if (handle != NONE && bucket != null) {
        cache.countAllocation(size);
        bucket.begin(handle, size, DEFAULT_ALIGNMENT);
        table.bind(block, bucket, handle, size);
        Reference.reachabilityFence(this);
        return handle;
      }
    }
    return allocateSlowly(size, block);
  }

  private long allocateSlowly(int size, BoundBlock block) {
    return Slow.allocate(this, size, block);
  }

  @Override
  public long allocate(int size, int alignment) {
    Checks.alignment(alignment);
    long handle = take(size, alignment, true);
    arena.begin(handle, size, alignment);
    return handle;
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    Checks.alignment(alignment);
    long handle = take(size, alignment, false);
    if (handle != NONE) {
      arena.begin(handle, size, alignment);
    }
    return handle;
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    return arena.zeroed(allocate(size, alignment), size);
  }

  @Override
  public long reallocate(long handle, int size) {
    openArena();
    return arena.reallocate(handle, size, this);
  }

  @Override
  public long take(int size, int alignment, boolean required) {
    SlotCache cache = this.cache;
    if (SizeClasses.isCached(size) && cache.isOpen()) {
      long handle = cache.pop(SizeClasses.ofCached(size, alignment));
      if (handle != NONE) {
        cache.countAllocation(size);
        Reference.reachabilityFence(this);
        return handle;
      }
    }
    return takeSlowly(size, alignment, required);
  }

  @Override
  public void free(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    if (bucket != null) {
      // Loaded first: after the gate's acquiring read, the JIT would have to load these again.
      long[] states = bucket.states;
      int slot = bucket.slotOf(handle);
      long state = states[slot];
      long next = Handles.successor(handle);
      int sizeClass = bucket.sizeClass;
      int size = bucket.sizeIn(state);
      SlotCache cache = this.cache;
      if (Handles.isUnsharedAs(state, handle)
          && supply.isQuick(bucket, next)
          && cache.tryEnterAsOwner()) {
        try {
          if (!cache.atomicFrees && cache.tryPush(sizeClass, next)) {
            // Inline: a stack overflow in a call here would leave the slot both cached and live.
            states[slot] = next & Handles.STAMP_MASK;
            cache.countFree(size);
            return;
          }
        } finally {
          cache.exit();
          Reference.reachabilityFence(this);
        }
      }
    }
    releaseSlowly(handle);
  }

  private long takeSlowly(int size, int alignment, boolean required) {
    return Slow.take(this, size, alignment, required);
  }

  private void releaseSlowly(long handle) {
    Slow.release(this, handle);
  }

  /** Returns the cache, entered, unless it was asked for and is resting. */
  private @Nullable SlotCache enter() {
    if (cache == locals.shut) {
      return null;
    } else if (!cache.isOpen() && CallbackRounds.isInCallback()) {
      // Not reopened: slots that the callback frees would be cached where the reclaim cannot reach.
      cache.drainIfAsked();
      return null;
    }
    return cache.enterAnswering() ? cache : null;
  }

  private long takeAnywhere(int size, int alignment, boolean required) {
    openArena();
    Checks.size(size);
    arena.ledger.ensureOpen();
    int stripe = lease.cache.stripe;
    long handle = supply.takeThrough(enter(), size, alignment, stripe);
    Reference.reachabilityFence(this);
    if (handle != NONE) {
      return handle;
    }
    SlotCache own = cache;
    own.flushAll();
    cache = locals.shut;
    try {
      return supply.takeReclaiming(size, alignment, required);
    } finally {
      cache = lease.isOver() ? locals.shut : own;
    }
  }

  /**
   * Runs a reclaim with this cache emptied and switched off, because a reclaim cannot take slots
   * from it.
   */
  @Override
  public long withCacheOff(LongSupplier reclaim) {
    SlotCache own = cache;
    own.flushAll();
    cache = locals.shut;
    try {
      return reclaim.getAsLong();
    } finally {
      cache = lease.isOver() ? locals.shut : own; // A callback may have closed this.
    }
  }

  @Override
  public void takeBack(Bucket bucket, long nextHandle, int size) {
    supply.prepareToPut(bucket, nextHandle);
    supply.putThrough(enter(), bucket, nextHandle, size);
    Reference.reachabilityFence(this);
  }

  @Override
  public void countResize(int oldSize, int newSize) {
    supply.countResize(enter(), oldSize, newSize);
    Reference.reachabilityFence(this);
  }

  @Override
  public long trim() {
    return arena.ledger.isClosed() ? 0 : withCacheOff(super::trim);
  }

  @Override
  public void close() {
    super.close();
    cache = locals.shut;
    locals.end(lease);
    arena.ledger.stir();
    Reference.reachabilityFence(this);
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static long allocate(CachingLocalAllocator owner, int size, BoundBlock block) {
      long handle = owner.allocate(size);
      owner.view(handle, block);
      return handle;
    }

    static long take(CachingLocalAllocator owner, int size, int alignment, boolean required) {
      return owner.takeAnywhere(size, alignment, required);
    }

    static void release(CachingLocalAllocator owner, long handle) {
      owner.openArena();
      owner.arena.release(owner.arena.bucketOf(handle), handle, owner);
    }
  }
}

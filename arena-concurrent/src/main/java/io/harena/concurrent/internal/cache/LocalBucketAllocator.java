package io.harena.concurrent.internal.cache;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.core.ArenaStats;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.diagnostics.SiteSampler;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.view.BoundBlock;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link LocalAllocator}. It remembers its caller's {@link ThreadCache}, and frees there
 * with a plain store and not a CAS. All else goes to the arena, and it then looks for the cache
 * again, so it follows a move to another thread.
 */
public final class LocalBucketAllocator implements LocalAllocator {
  private final BucketAllocator arena;

  /** The same arena, unless that is in checked mode and must see every call. */
  private final @Nullable BucketArena unchecked;

  private final @Nullable SiteSampler sampler;

  /** That of the last thread to call, if it has one. Null once closed. */
  private @Nullable ThreadCache cache;

  private boolean closed;

  LocalBucketAllocator(BucketAllocator arena) {
    this.arena = arena;
    unchecked = arena instanceof BucketArena plain ? plain : null;
    sampler = unchecked == null ? null : unchecked.sampler;
  }

  @Override
  public long allocate(int size) {
    return allocate(size, DEFAULT_ALIGNMENT);
  }

  @Override
  public long allocate(int size, Block view) {
    BoundBlock block = (BoundBlock) Objects.requireNonNull(view, "view");
    return allocate(size, DEFAULT_ALIGNMENT, block, true);
  }

  @Override
  public long allocate(int size, int alignment) {
    Checks.alignment(alignment);
    return allocate(size, alignment, null, true);
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    Checks.alignment(alignment);
    return allocate(size, alignment, null, false);
  }

  private long allocate(int size, int alignment, @Nullable BoundBlock view, boolean required) {
    ThreadCache cache = this.cache;
    if (cache != null && cache.owner == Thread.currentThread()) {
      long handle = cache.tryAllocate(size, alignment, view);
      if (handle != NONE) {
        return BucketArena.offer(sampler, handle, size);
      }
    }
    return allocateSlowly(size, alignment, view, required);
  }

  private long allocateSlowly(
      int size, int alignment, @Nullable BoundBlock view, boolean required) {
    return Slow.allocate(this, size, alignment, view, required);
  }

  @Override
  public void free(long handle) {
    ThreadCache cache = this.cache;
    if (cache == null
        || cache.plainFreer != Thread.currentThread()
        || !cache.tryFree(handle, /* atomically= */ false)) {
      freeSlowly(handle);
    }
  }

  private void freeSlowly(long handle) {
    Slow.free(this, handle);
  }

  /** Returns the arena, for a call that this passes on. */
  private BucketAllocator open() {
    if (closed) {
      ((BudgetNode) arena.budget()).ledger.ensureOpen();
      throw new IllegalStateException("this local allocator on arena '" + name() + "' is closed");
    }
    return arena;
  }

  private void findCache() {
    ThreadCache found = unchecked == null || closed ? null : unchecked.caches.adopt();
    if (cache != found) { // A store of a reference has the collector's barrier.
      cache = found;
    }
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    return open().allocateZeroed(size, alignment);
  }

  @Override
  public long reallocate(long handle, int size) {
    return open().reallocate(handle, size);
  }

  @Override
  public int size(long handle) {
    return open().size(handle);
  }

  @Override
  public Block view(long handle, Block block) {
    return open().view(handle, block);
  }

  @Override
  public UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    return open().wrap(handle, buffer);
  }

  @Override
  public ByteBuffer asByteBuffer(long handle) {
    return open().asByteBuffer(handle);
  }

  @Override
  public long address(long handle) {
    return open().address(handle);
  }

  @Override
  public void reserve(long bytes) {
    open().reserve(bytes);
  }

  @Override
  public boolean owns(long handle) {
    return !closed && arena.owns(handle);
  }

  @Override
  public Budget budget() {
    return arena.budget();
  }

  @Override
  public ArenaStats stats() {
    return arena.stats();
  }

  @Override
  public long trim() {
    return closed ? 0 : arena.trim();
  }

  @Override
  public void close() {
    closed = true;
    if (unchecked != null && cache != null && cache.owner == Thread.currentThread()) {
      unchecked.supply.flushOwnCache();
    }
    cache = null;
  }

  @Override
  public String toString() {
    return "LocalAllocator[" + arena.budget() + "]";
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static long allocate(
        LocalBucketAllocator local,
        int size,
        int alignment,
        @Nullable Block view,
        boolean required) {
      BucketAllocator arena = local.open();
      long handle =
          view != null
              ? arena.allocate(size, view)
              : required ? arena.allocate(size, alignment) : arena.tryAllocate(size, alignment);
      local.findCache();
      return handle;
    }

    static void free(LocalBucketAllocator local, long handle) {
      local.open().free(handle);
      local.findCache();
    }
  }
}

package io.harena.concurrent.internal.cache;

import io.harena.core.Block;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.view.BoundBlock;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A local allocator that remembers its caller's {@link ThreadCache}, and frees with a plain store
 * and not a CAS. Whatever its fast paths cannot do goes to the arena, and it then looks for the
 * cache again, so it follows a move to another thread.
 */
final class CachingLocalAllocator extends ForwardingLocalAllocator {
  private final BucketArena arena;

  /** That of the last thread to call, if it has one. Null once closed. */
  private @Nullable ThreadCache cache;

  CachingLocalAllocator(BucketArena arena) {
    super(arena);
    this.arena = arena;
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
        return arena.sampled(handle, size);
      }
    }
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

  private void findCache() {
    ThreadCache found =
        isClosed() ? null : arena.caches.adopt(); // A callback may have closed this.
    if (cache != found) {
      cache = found;
    }
  }

  @Override
  public void close() {
    super.close();
    if (cache != null && cache.owner == Thread.currentThread()) {
      arena.supply.flushOwnCache();
    }
    cache = null;
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static long allocate(
        CachingLocalAllocator local,
        int size,
        int alignment,
        @Nullable BoundBlock view,
        boolean required) {
      local.openArena();
      long handle = local.arena.allocateAnyhow(size, alignment, view, required);
      local.findCache();
      return handle;
    }

    static void free(CachingLocalAllocator local, long handle) {
      local.openArena();
      local.arena.free(handle);
      if (!local.arena.caches.areFreesAtomic()) {
        local.findCache();
      }
    }
  }
}

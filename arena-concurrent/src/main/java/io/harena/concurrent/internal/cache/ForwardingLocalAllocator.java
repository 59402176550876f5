package io.harena.concurrent.internal.cache;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.core.ArenaStats;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.internal.budget.BudgetNode;
import java.nio.ByteBuffer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A {@link LocalAllocator} that passes every call to its arena, which is all checked mode needs.
 */
public sealed class ForwardingLocalAllocator implements LocalAllocator
    permits CachingLocalAllocator {
  private final BucketAllocator arena;
  private boolean closed;

  ForwardingLocalAllocator(BucketAllocator arena) {
    this.arena = arena;
  }

  final boolean isClosed() {
    return closed;
  }

  final BucketAllocator openArena() {
    if (closed) {
      ((BudgetNode) arena.budget()).ledger.ensureOpen();
      throw new IllegalStateException("this local allocator on arena '" + name() + "' is closed");
    }
    return arena;
  }

  @Override
  public long allocate(int size, int alignment) {
    return openArena().allocate(size, alignment);
  }

  @Override
  public final long allocateZeroed(int size, int alignment) {
    return openArena().allocateZeroed(size, alignment);
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    return openArena().tryAllocate(size, alignment);
  }

  @Override
  public final long reallocate(long handle, int size) {
    return openArena().reallocate(handle, size);
  }

  @Override
  public void free(long handle) {
    openArena().free(handle);
  }

  @Override
  public final int size(long handle) {
    return openArena().size(handle);
  }

  @Override
  public final Block view(long handle, Block block) {
    return openArena().view(handle, block);
  }

  @Override
  public final UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    return openArena().wrap(handle, buffer);
  }

  @Override
  public final ByteBuffer asByteBuffer(long handle) {
    return openArena().asByteBuffer(handle);
  }

  @Override
  public final long address(long handle) {
    return openArena().address(handle);
  }

  @Override
  public final void reserve(long bytes) {
    openArena().reserve(bytes);
  }

  @Override
  public final boolean owns(long handle) {
    return !closed && arena.owns(handle);
  }

  @Override
  public final Budget budget() {
    return arena.budget();
  }

  @Override
  public final ArenaStats stats() {
    return arena.stats();
  }

  @Override
  public final long trim() {
    return closed ? 0 : arena.trim();
  }

  @Override
  public void close() {
    closed = true;
  }

  @Override
  public final String toString() {
    return "LocalAllocator[" + arena.budget() + "]";
  }
}

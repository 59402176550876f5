package io.harena.core.internal.heap;

import io.harena.core.Allocator;
import io.harena.core.HeapCensus;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.view.BoundBlock;
import java.nio.ByteBuffer;
import java.util.function.LongSupplier;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A {@link SpanHeap} behind one lock. Thread-safe.
 *
 * <p>Reclaim runs between these calls, never in one, so a callback may use the heap or wait for a
 * thread that does. The lock is a monitor because a contended {@code ReentrantLock} makes garbage.
 */
final class LockedSpanHeap extends SpanHeap {
  private final Ledger ledger;

  LockedSpanHeap(ChunkSupply supply, HeapConfig config, LongSupplier firstStamps) {
    super(supply, config, firstStamps);
    ledger = supply.account.ledger;
  }

  @Override
  synchronized long tryAllocate(int size, int alignment, Way way) {
    long handle = super.tryAllocate(size, alignment, way);
    if (handle != Allocator.NONE) {
      ledger.stir(); // Another thread's callback may have just found nothing to evict.
    }
    return handle;
  }

  @Override
  synchronized boolean hasRecords() {
    return super.hasRecords();
  }

  @Override
  synchronized void free(long handle) {
    super.free(handle);
  }

  @Override
  synchronized long tryReallocate(long handle, int size) {
    return super.tryReallocate(handle, size);
  }

  @Override
  synchronized long tryAllocateAt(long offset, int size) {
    return super.tryAllocateAt(offset, size);
  }

  @Override
  synchronized boolean tryFreePart(long handle, int index, int length, long[] remains) {
    return super.tryFreePart(handle, index, length, remains);
  }

  @Override
  synchronized int tryAddRegion(ByteBuffer buffer) {
    return super.tryAddRegion(buffer);
  }

  @Override
  synchronized boolean owns(long handle) {
    return super.owns(handle);
  }

  @Override
  synchronized int size(long handle) {
    return super.size(handle);
  }

  @Override
  synchronized long offset(long handle) {
    return super.offset(handle);
  }

  @Override
  synchronized void view(long handle, BoundBlock view) {
    super.view(handle, view);
  }

  @Override
  synchronized UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    return super.wrap(handle, buffer);
  }

  @Override
  synchronized ByteBuffer asByteBuffer(long handle) {
    return super.asByteBuffer(handle);
  }

  @Override
  synchronized long address(long handle) {
    return super.address(handle);
  }

  @Override
  synchronized HeapCensus census() {
    return super.census();
  }

  @Override
  synchronized void inspect(Inspection inspection) {
    super.inspect(inspection);
  }
}

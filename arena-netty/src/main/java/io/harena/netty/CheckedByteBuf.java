package io.harena.netty;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.internal.support.Checks;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.IllegalReferenceCountException;
import java.nio.ByteBuffer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * A direct buffer in checked mode. It is never recycled, so a stale reference always throws, and it
 * has no room to grow into, so an overrun lands on a guard.
 */
final class CheckedByteBuf extends ChargedByteBuf {
  private final ByteBufAllocator allocator;
  private final Allocator arena;

  /** Kept on the allocation after its end, to tell where that was. */
  private final Block block = Block.create();

  private long handle;

  /** Returns the supertype, or verifying the caller would load this class when checks are off. */
  static ByteBuf allocate(
      ByteBufAllocator allocator, Allocator arena, int capacity, int maxCapacity) {
    ByteBuf checked = new CheckedByteBuf(allocator, arena, capacity, maxCapacity);
    // The default detector's wrapper swallows tags, and the arena knows every site already.
    return LeakSampler.offersAll() ? LeakSampler.offerToDetector(checked) : checked;
  }

  private CheckedByteBuf(
      ByteBufAllocator allocator, Allocator arena, int capacity, int maxCapacity) {
    super(/* direct= */ true);
    this.allocator = allocator;
    this.arena = arena;
    maxCapacity(maxCapacity);
    moveTo(capacity, () -> arena.allocate(capacity));
    chargeTo(ReadAccount.current());
  }

  private void moveTo(int capacity, LongSupplier allocation) {
    try {
      handle = allocation.getAsLong();
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw ArenaOutOfMemoryError.of(arena, capacity, tooLarge);
    }
    ByteBuffer memory = arena.view(handle, block).asByteBuffer();
    place(memory, block.address(), 0, block.size());
    chargeResize();
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    if (newCapacity != capacity()) {
      retain(); // A reclaim callback may release this buffer.
      try {
        moveTo(newCapacity, () -> arena.reallocate(handle, newCapacity));
        trimIndicesToCapacity(newCapacity);
      } finally {
        release();
      }
    }
    return this;
  }

  @Override
  protected void deallocate() {
    discharge();
    if (arena.owns(handle)) { // Else the arena has closed.
      arena.free(handle);
    }
  }

  @Override
  public ByteBuf touch(Object hint) {
    if (hint instanceof String tag && block.isLive() && !tag.isEmpty()) {
      block.tag(tag.substring(0, Math.min(tag.length(), Checks.MAX_NAME_LENGTH)));
    }
    return this;
  }

  @Override
  public ByteBuf retain() {
    return explained(super::retain);
  }

  @Override
  public ByteBuf retain(int increment) {
    return explained(() -> super.retain(increment));
  }

  @Override
  public boolean release() {
    return explained(super::release);
  }

  @Override
  public boolean release(int decrement) {
    return explained(() -> super.release(decrement));
  }

  private <T> T explained(Supplier<T> countChange) {
    try {
      return countChange.get();
    } catch (IllegalReferenceCountException e) {
      throw new IllegalReferenceCountException(e.getMessage() + " of " + block, e);
    }
  }

  @Override
  int room() {
    return capacity();
  }

  @Override
  public ByteBufAllocator alloc() {
    return allocator;
  }

  @Override
  public String toString() {
    return super.toString() + " on " + block;
  }
}

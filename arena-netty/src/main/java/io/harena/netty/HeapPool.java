package io.harena.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;

/**
 * Netty's pool, for heap buffers alone. It is their {@code alloc()}, so it sends direct buffers
 * back to the arena, where the limit applies.
 */
final class HeapPool extends PooledByteBufAllocator {
  private final ByteBufAllocator direct;

  HeapPool(ByteBufAllocator direct) {
    super(
        true,
        defaultNumHeapArena(),
        0,
        defaultPageSize(),
        defaultMaxOrder(),
        defaultSmallCacheSize(),
        defaultNormalCacheSize(),
        false);
    this.direct = direct;
  }

  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return direct.directBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return true;
  }
}

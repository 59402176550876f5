package io.harena.bench.peer;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Direct buffers from a Netty allocator. */
final class ByteBufPeer implements Peer {
  private final ByteBufAllocator allocator;
  private final ByteBuf[] table;

  ByteBufPeer(ByteBufAllocator allocator, int entries) {
    this.allocator = allocator;
    this.table = new ByteBuf[entries];
  }

  @Override
  public void pair(int size, long value) {
    ByteBuf buffer = allocator.directBuffer(size);
    buffer.setLongLE(0, value);
    buffer.release();
  }

  @Override
  public void allocate(int entry, int size, long value) {
    ByteBuf buffer = allocator.directBuffer(size);
    buffer.setLongLE(0, value);
    table[entry] = buffer;
  }

  @Override
  public long read(int entry) {
    return table[entry].getLongLE(0);
  }

  @Override
  public void free(int entry) {
    table[entry].release();
  }
}

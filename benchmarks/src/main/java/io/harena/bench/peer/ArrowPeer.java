package io.harena.bench.peer;

import org.apache.arrow.memory.ArrowBuf;
import org.apache.arrow.memory.BufferAllocator;

/** Apache Arrow's allocator, on its default Netty back end. */
final class ArrowPeer implements Peer {
  private final BufferAllocator allocator;
  private final ArrowBuf[] table;

  ArrowPeer(BufferAllocator allocator, int entries) {
    this.allocator = allocator;
    this.table = new ArrowBuf[entries];
  }

  @Override
  public void pair(int size, long value) {
    ArrowBuf buffer = allocator.buffer(size);
    buffer.setLong(0, value);
    buffer.close();
  }

  @Override
  public void allocate(int entry, int size, long value) {
    ArrowBuf buffer = allocator.buffer(size);
    buffer.setLong(0, value);
    table[entry] = buffer;
  }

  @Override
  public long read(int entry) {
    return table[entry].getLong(0);
  }

  @Override
  public void free(int entry) {
    table[entry].close();
  }
}

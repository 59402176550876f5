package io.harena.bench.peer;

import java.nio.ByteBuffer;
import org.agrona.BufferUtil;

/** The JDK's direct buffers, freed at once and not left to the collector. */
final class DirectBufferPeer implements Peer {

  private final ByteBuffer[] table;

  DirectBufferPeer(int entries) {

    this.table = new ByteBuffer[entries];
  }

  @Override
  public void pair(int size, long value) {
    ByteBuffer buffer = ByteBuffer.allocateDirect(size);
    buffer.putLong(0, value);
    BufferUtil.free(buffer);
  }

  @Override
  public void allocate(int entry, int size, long value) {
    ByteBuffer buffer = ByteBuffer.allocateDirect(size);
    buffer.putLong(0, value);
    table[entry] = buffer;
  }

  @Override
  public long read(int entry) {
    return table[entry].getLong(0);
  }

  @Override
  public void free(int entry) {
    BufferUtil.free(table[entry]);
  }
}

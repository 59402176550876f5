package io.harena.concurrent.internal;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;

/** Gives every arena the same memory, for models that are built thousands of times. */
public final class RepeatingSource implements MemorySource, MemorySource.Segment {
  private final ByteBuffer buffer;

  /** Creates a source for arenas that hold one segment of this size at a time. */
  public RepeatingSource(int bytes) {
    buffer = new WatchedSource(PAGE_SIZE).acquire(bytes).buffer();
  }

  @Override
  public Segment acquire(int bytes) {
    return bytes == buffer.capacity() ? this : null;
  }

  @Override
  public ByteBuffer buffer() {
    return buffer;
  }

  @Override
  public void release() {}
}

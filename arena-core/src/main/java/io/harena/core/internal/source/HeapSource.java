package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;

/**
 * Segments that are byte arrays, for Netty's heap buffers. They have no address and no alignment,
 * so an arena on them must hand out no {@code Block}. A full heap is an {@link OutOfMemoryError}.
 */
public final class HeapSource implements MemorySource {
  public static final HeapSource INSTANCE = new HeapSource();

  private HeapSource() {}

  @Override
  public Segment acquire(int bytes) {
    return new OwnedSegment(ByteBuffer.allocate(bytes), true, () -> {});
  }

  @Override
  public String toString() {
    return "the heap";
  }
}

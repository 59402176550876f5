package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Segments that are byte arrays, for Netty's heap buffers. They have no address and no alignment,
 * so an arena on them must hand out no {@code Block}.
 */
public final class HeapSource implements MemorySource {
  public static final HeapSource INSTANCE = new HeapSource();

  private HeapSource() {}

  @Override
  public @Nullable Segment acquire(int bytes) {
    try {
      return new OwnedSegment(ByteBuffer.allocate(bytes), Mapped.WHILE_REACHABLE, () -> {});
    } catch (OutOfMemoryError noRoom) {
      return null; // Reclaim gives up the spare arrays, and tries again.
    }
  }

  @Override
  public String toString() {
    return "the heap";
  }
}

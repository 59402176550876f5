package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import org.jspecify.annotations.Nullable;

/** Segments from the C allocator. */
public final class DirectSource implements MemorySource {
  public static final DirectSource INSTANCE = new DirectSource();

  private DirectSource() {}

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, PAGE_SIZE);
    return AddressSpace.map(() -> allocate(bytes));
  }

  private static @Nullable OwnedSegment allocate(int bytes) {
    try {
      return NativeMemory.current().allocate(bytes);
    } catch (OutOfMemoryError noRoom) {
      return null;
    }
  }

  @Override
  public String toString() {
    return "direct buffers (MaxDirectMemorySize is " + DirectMemoryLimit.BYTES + " bytes)";
  }
}

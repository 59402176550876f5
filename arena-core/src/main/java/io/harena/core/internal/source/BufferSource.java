package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import io.harena.core.internal.support.Checks;
import java.nio.ByteBuffer;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/** Segments cut from a caller's buffer, first fit. */
public final class BufferSource implements MemorySource {
  private final ByteBuffer pages;
  private final BitSet free = new BitSet();

  public BufferSource(ByteBuffer buffer) {
    Checks.directAndWritable(buffer);
    pages = buffer.alignedSlice(PAGE_SIZE);
    if (pages.capacity() == 0) {
      throw new IllegalArgumentException(
          "the buffer's " + buffer.remaining() + " bytes span no aligned page of " + PAGE_SIZE);
    }
    free.set(0, pages.capacity() / PAGE_SIZE);
  }

  @Override
  public synchronized @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, PAGE_SIZE);
    int count = bytes / PAGE_SIZE;
    for (int first = free.nextSetBit(0); first >= 0; ) {
      int end = free.nextClearBit(first);
      if (end - first >= count) {
        return take(first, count);
      }
      first = free.nextSetBit(end);
    }
    return null;
  }

  private Segment take(int first, int count) {
    free.clear(first, first + count);
    return new OwnedSegment(
        pages.slice(first * PAGE_SIZE, count * PAGE_SIZE),
        Mapped.BY_CALLER,
        () -> putBack(first, count));
  }

  private synchronized void putBack(int first, int count) {
    free.set(first, first + count);
  }

  @Override
  public String toString() {
    return "a caller's buffer of " + pages.capacity() + " bytes";
  }
}

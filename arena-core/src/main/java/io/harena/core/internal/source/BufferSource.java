package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import io.harena.core.internal.support.Checks;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Segments cut from a caller's buffer, first fit. */
public final class BufferSource implements MemorySource {
  private final ByteBuffer pages;

  @GuardedBy("this")
  private final FreeRuns vacant = new FreeRuns();

  public BufferSource(ByteBuffer buffer) {
    Checks.directAndWritable(buffer);
    pages = buffer.alignedSlice(PAGE_SIZE);
    if (pages.capacity() == 0) {
      throw new IllegalArgumentException(
          "the buffer's " + buffer.remaining() + " bytes span no aligned page of " + PAGE_SIZE);
    }
    vacant.add(0, pages.capacity());
  }

  @Override
  public synchronized @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, PAGE_SIZE);
    long start = vacant.take(bytes);
    return start == FreeRuns.NONE
        ? null
        : new OwnedSegment(
            pages.slice((int) start, bytes), Mapped.BY_CALLER, () -> putBack(start, bytes));
  }

  private synchronized void putBack(long start, int bytes) {
    vacant.add(start, bytes);
  }

  @Override
  public String toString() {
    return "a caller's buffer of " + pages.capacity() + " bytes";
  }
}

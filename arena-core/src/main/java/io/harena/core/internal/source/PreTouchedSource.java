package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Writes to every page of another source's segments. A read would only map a shared zero page. */
public record PreTouchedSource(MemorySource source) implements MemorySource {
  @Override
  public @Nullable Segment acquire(int bytes) {
    Segment segment = source.acquire(bytes);
    if (segment != null) {
      ByteBuffer memory = segment.buffer();
      for (int page = 0; page < bytes / PAGE_SIZE; page++) {
        // Not zero: when Linux breaks up a huge page, it drops the parts that hold only zeros.
        memory.put(page * PAGE_SIZE, (byte) 1);
      }
    }
    // Pages that were discarded would come back untouched.
    return segment instanceof OwnedSegment owned ? owned.keepingParts() : segment;
  }

  @Override
  public int granularity() {
    return source.granularity();
  }

  @Override
  public String toString() {
    return source + ", pre-touched";
  }
}

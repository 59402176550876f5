package io.harena.bench.soak;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** System memory, counted apart from the budget that is under test. */
final class MeteredSource implements MemorySource {
  private final AtomicLong held = new AtomicLong();
  private final AtomicLong peak = new AtomicLong();

  long heldBytes() {
    return held.get();
  }

  long peakBytes() {
    return peak.get();
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    Segment segment = MemorySource.system().acquire(bytes);
    if (segment == null) {
      return null;
    }
    peak.accumulateAndGet(held.addAndGet(bytes), Math::max);
    return new Segment() {
      @Override
      public ByteBuffer buffer() {
        return segment.buffer();
      }

      @Override
      public void release() {
        segment.release();
        held.addAndGet(-bytes);
      }
    };
  }
}

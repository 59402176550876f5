package io.harena.concurrent.internal;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;

/** A source that never unmaps, so that a segment released too soon fails a test and not the JVM. */
public final class WatchedSource implements MemorySource {
  private final int granularity;
  private final Runnable onRelease;
  private final AtomicLong bytesOut = new AtomicLong();

  public WatchedSource(int granularity) {
    this(granularity, () -> {});
  }

  public WatchedSource(int granularity, Runnable onRelease) {
    this.granularity = granularity;
    this.onRelease = onRelease;
  }

  @Override
  public Segment acquire(int bytes) {
    ByteBuffer buffer = ByteBuffer.allocateDirect(bytes + PAGE_SIZE - 1).alignedSlice(PAGE_SIZE);
    bytesOut.addAndGet(bytes);
    return new Segment() {
      @Override
      public ByteBuffer buffer() {
        return buffer;
      }

      @Override
      public void release() {
        onRelease.run();
        bytesOut.addAndGet(-bytes);
      }
    };
  }

  @Override
  public int granularity() {
    return granularity;
  }

  public long bytesOut() {
    return bytesOut.get();
  }
}

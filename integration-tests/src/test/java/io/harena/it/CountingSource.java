package io.harena.it;

import io.harena.core.MemorySource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** A source that counts what is out, and fails once: by refusing or by throwing. */
final class CountingSource implements MemorySource {
  private final AtomicInteger callsBeforeFailure;
  private final boolean byThrowing;
  private final AtomicLong bytesOut = new AtomicLong();

  CountingSource(int callsBeforeFailure, boolean byThrowing) {
    this.callsBeforeFailure = new AtomicInteger(callsBeforeFailure);
    this.byThrowing = byThrowing;
  }

  long bytesOut() {
    return bytesOut.get();
  }

  boolean hasFailed() {
    return callsBeforeFailure.get() < 0;
  }

  @Override
  public Segment acquire(int bytes) {
    if (callsBeforeFailure.getAndDecrement() == 0) {
      if (byThrowing) {
        throw new UncheckedIOException(new IOException("planned failure"));
      }
      return null;
    }
    Segment segment = MemorySource.system().acquire(bytes);
    bytesOut.addAndGet(bytes);
    return new Segment() {
      @Override
      public ByteBuffer buffer() {
        return segment.buffer();
      }

      @Override
      public void release() {
        bytesOut.addAndGet(-bytes);
        segment.release();
      }
    };
  }
}

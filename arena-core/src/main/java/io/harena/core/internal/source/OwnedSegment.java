package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;

/** A buffer and the action that gives it back. */
public record OwnedSegment(ByteBuffer buffer, Runnable onRelease) implements MemorySource.Segment {
  @Override
  public void release() {
    onRelease.run();
  }
}

package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;

/**
 * A buffer and the action that gives it back.
 *
 * @param collectable whether the collector frees it if it is never released
 */
public record OwnedSegment(ByteBuffer buffer, boolean collectable, Runnable onRelease)
    implements MemorySource.Segment {
  @Override
  public void release() {
    onRelease.run();
  }
}

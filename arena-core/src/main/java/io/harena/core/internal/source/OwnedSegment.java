package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A buffer and the action that gives it back.
 *
 * @param discard gives back some of its pages and keeps their addresses, and tells whether it could
 */
public record OwnedSegment(
    ByteBuffer buffer, Mapped mapped, Runnable onRelease, @Nullable Predicate<ByteBuffer> discard)
    implements MemorySource.Segment {
  /** For how long its addresses can be touched without a crash. */
  public enum Mapped {
    /** Until it is released. If it never is, the collector frees it. */
    UNTIL_RELEASED,
    /** Until no buffer on it is reachable, released or not. */
    WHILE_REACHABLE,
    /** For as long as the caller, whose memory it is, sees to it. The collector frees nothing. */
    BY_CALLER
  }

  public OwnedSegment(ByteBuffer buffer, Mapped mapped, Runnable onRelease) {
    this(buffer, mapped, onRelease, null);
  }

  /** Tells whether the collector frees a segment that is never released. */
  public static boolean isCollectable(MemorySource.Segment segment) {
    return segment instanceof Limbo.Loan loan
        ? isCollectable(loan.lent())
        : segment instanceof OwnedSegment owned && owned.mapped != Mapped.BY_CALLER;
  }

  /** Tells whether a segment can still be touched after its release. */
  static boolean outlastsRelease(MemorySource.Segment segment) {
    return segment instanceof OwnedSegment owned && owned.mapped != Mapped.UNTIL_RELEASED;
  }

  @Override
  public void release() {
    onRelease.run();
  }
}

package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A buffer and the action that gives it back.
 *
 * @param keeper what every view of it refers to, and the collector frees it after
 * @param quickBuffer the same bytes with no scope to check, if {@code buffer} has one. Only this
 *     very object keeps them, so its slices are not for users
 * @param zeroed whether it held only zeros when it was made
 */
public record OwnedSegment(
    ByteBuffer buffer,
    Object keeper,
    @Nullable ByteBuffer quickBuffer,
    Mapped mapped,
    Runnable onRelease,
    @Nullable Discarder discarder,
    boolean discardsParts,
    boolean zeroed)
    implements MemorySource.Segment {
  /** For how long its addresses can be touched without a crash. */
  public enum Mapped {
    /** Until it is released. If it never is, until no buffer on it is reachable. */
    BY_HARENA,
    /** The same, but after the release its buffers throw. Only an access by address could crash. */
    BY_FOREIGN_ARENA,
    /** For as long as the caller, whose memory it is, sees to it. The collector frees nothing. */
    BY_CALLER
  }

  /** Gives back pages of a segment and keeps their addresses. */
  public interface Discarder {
    /** Tells whether it could: pages may be locked in memory. */
    boolean discard(int offset, int bytes);
  }

  public OwnedSegment(
      ByteBuffer buffer,
      Object keeper,
      @Nullable ByteBuffer quickBuffer,
      Mapped mapped,
      Runnable onRelease,
      @Nullable Discarder discarder,
      boolean discardsParts) {
    this(buffer, keeper, quickBuffer, mapped, onRelease, discarder, discardsParts, false);
  }

  public OwnedSegment(ByteBuffer buffer, Mapped mapped, Runnable onRelease) {
    this(buffer, buffer, mapped, onRelease);
  }

  OwnedSegment(ByteBuffer buffer, Object keeper, Mapped mapped, Runnable onRelease) {
    this(buffer, keeper, null, mapped, onRelease, null, false);
  }

  /** Returns what every view of a segment refers to. For a user's segment, that is a guess. */
  static Object keeperOf(MemorySource.Segment segment) {
    return segment instanceof Limbo.Loan loan
        ? keeperOf(loan.lent())
        : segment instanceof OwnedSegment owned ? owned.keeper : segment.buffer();
  }

  /** Tells whether the collector frees a segment that is never released. */
  public static boolean isCollectable(MemorySource.Segment segment) {
    return segment instanceof Limbo.Loan loan
        ? isCollectable(loan.lent())
        : segment instanceof OwnedSegment owned && owned.mapped != Mapped.BY_CALLER;
  }

  public static boolean isCallers(MemorySource.Segment segment) {
    return segment instanceof OwnedSegment owned && owned.mapped == Mapped.BY_CALLER;
  }

  /** Tells whether a segment that has just come from {@code source} is known to hold only zeros. */
  public static boolean isZeroed(MemorySource source, MemorySource.Segment segment) {
    // Any other source may pass on one of these sources' segments after writing to it.
    boolean firstHand =
        source instanceof LazySource
            || source instanceof DirectSource
            || source instanceof MappedFileSource;
    return firstHand && segment instanceof OwnedSegment owned && owned.zeroed;
  }

  OwnedSegment withZeroed(boolean known) {
    return new OwnedSegment(
        buffer, keeper, quickBuffer, mapped, onRelease, discarder, discardsParts, known);
  }

  /** Returns the same segment, for an arena that must find its pages as it left them. */
  OwnedSegment keepingParts() {
    return new OwnedSegment(buffer, keeper, quickBuffer, mapped, onRelease, discarder, false);
  }

  OwnedSegment afterRelease(Runnable action) {
    Runnable both =
        () -> {
          onRelease.run();
          action.run();
        };
    return new OwnedSegment(
        buffer, keeper, quickBuffer, mapped, both, discarder, discardsParts, zeroed);
  }

  @Override
  public void release() {
    onRelease.run();
  }
}

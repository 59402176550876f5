package io.harena.core.internal.source;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * A segment in one arena's hands: the buffer that the arena and its blocks use, and the one from
 * which raw views are made. Either keeps the memory from the collector. Thread-safe.
 */
public final class SegmentMemory {
  public static final SegmentMemory NONE = of(ByteBuffer.allocate(0));

  public final Segment segment;

  /** In native order. No later holder of the segment gets the same object. */
  public final ByteBuffer buffer;

  /** The first byte's address, or zero on the heap. */
  public final long address;

  /**
   * In a chunk, the offset from which it holds only zeros, but for what its present taker wrote. It
   * changes hands with the chunk.
   */
  public int zeroFrom = Integer.MAX_VALUE;

  /** A second buffer, so that a user who moves its limit harms nobody else. */
  private final ByteBuffer forUsers;

  /**
   * Whether a raw view or an address has been handed out. It is read at close, which is sure to see
   * a hand-out that happened before it. One that races with it is as a racing access: it reads
   * zeros, and writes to addresses that no other arena has.
   */
  private boolean exposed;

  /** This, or what {@link #withOnly} was called on. Windows must not keep that call's buffer. */
  private final SegmentMemory origin;

  private volatile @Nullable ChannelWindows windows;

  public SegmentMemory(Segment segment) {
    ByteBuffer whole = segment.buffer();
    ByteBuffer quick = segment instanceof OwnedSegment owned ? owned.quickBuffer() : null;
    this.segment = segment;
    this.buffer = (quick != null ? quick : whole.duplicate()).order(ByteOrder.nativeOrder());
    this.forUsers = whole.duplicate().order(ByteOrder.nativeOrder());
    this.address = whole.isDirect() ? NativeMemory.current().addressOf(whole) : 0;
    this.origin = this;
  }

  private SegmentMemory(SegmentMemory same, ByteBuffer only) {
    this.segment = same.segment;
    this.buffer = only;
    this.forUsers = only;
    this.address = same.address;
    this.origin = same.origin;
  }

  /**
   * Returns this memory as seen through a duplicate of {@link #expose}, by blocks and users alike.
   */
  public SegmentMemory withOnly(ByteBuffer duplicate) {
    return new SegmentMemory(this, duplicate);
  }

  /** Returns the memory of a caller's buffer, whose position must be zero. */
  public static SegmentMemory of(ByteBuffer buffer) {
    return new SegmentMemory(new OwnedSegment(buffer, Mapped.BY_CALLER, () -> {}));
  }

  /** Notes that its bytes can be reached with no check, and returns the buffer for raw views. */
  public ByteBuffer expose() {
    if (!exposed) {
      exposed = true;
    }
    return forUsers;
  }

  public ChannelWindows windows() {
    ChannelWindows known = origin.windows;
    if (known == null) {
      known = ChannelWindows.of(origin);
      origin.windows = known;
    }
    return known;
  }

  public boolean isExposed() {
    return exposed;
  }

  /** Gives back all its pages and keeps their addresses, if its source can. */
  public boolean tryDiscard() {
    return segment instanceof OwnedSegment owned
        && owned.discarder() != null
        && owned.discarder().discard(0, buffer.capacity());
  }
}

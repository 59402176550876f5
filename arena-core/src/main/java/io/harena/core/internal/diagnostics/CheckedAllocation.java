package io.harena.core.internal.diagnostics;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.CorruptionException;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.CheckedExtent;
import io.harena.core.internal.view.RawMemory;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One allocation in checked mode, in life and for a while after. Thread-safe: its {@link Checker}
 * changes it under that one's lock, and its own lock guards the record of written bytes.
 *
 * <pre>
 * live   | GUARD ... | FRESH until written ... | GUARD ... |
 * ended  | POISON ...                                      |
 * </pre>
 */
public final class CheckedAllocation extends CheckedExtent {
  private static final byte GUARD = (byte) 0xFD;
  private static final byte FRESH = (byte) 0xCD;
  private static final byte POISON = (byte) 0xDD;

  /** Where its first byte lies in {@link #memory}. */
  public final int start;

  public final Guards guards;
  public final long handle;

  /** Whatever the arena needs to free it. The checker never reads this. */
  public @Nullable Object attachment;

  /** How many owners it has, if it has a handle. The count never rises from zero. */
  public final AtomicInteger owners = new AtomicInteger(1);

  /** Its key in the checker's history, once it has ended. */
  long endNumber;

  private final String arena;
  volatile Site allocatedAt;
  private volatile @Nullable Site endedAt;
  private volatile String tag = "";
  private volatile int size;

  /** All bytes below this index are written. It spares the bits for a buffer filled in order. */
  @GuardedBy("this")
  private int writtenPrefix;

  @GuardedBy("this")
  private final BitSet written = new BitSet(0);

  CheckedAllocation(
      String arena,
      SegmentMemory memory,
      int offset,
      Guards guards,
      int size,
      long handle,
      Site site) {
    super(memory);
    this.allocatedAt = site;
    this.arena = arena;
    this.start = offset + guards.front();
    this.guards = guards;
    this.size = size;
    this.handle = handle;
  }

  /**
   * Returns a range of this, counted from the start of the front guard, with its tag and stacks.
   */
  CheckedAllocation part(int from, int to) {
    int offset = start - guards.front() + from;
    CheckedAllocation part =
        new CheckedAllocation(
            arena, segmentMemory, offset, Guards.NONE, to - from, Allocator.NONE, allocatedAt);
    part.tag = tag;
    part.endedAt = endedAt;
    return part;
  }

  /** Returns all that an error needs of an ended allocation, and nothing that keeps its memory. */
  CheckedAllocation withoutMemory() {
    CheckedAllocation past =
        new CheckedAllocation(arena, SegmentMemory.NONE, 0, guards, size, handle, allocatedAt);
    past.tag = tag;
    past.endedAt = endedAt;
    past.owners.set(0);
    return past;
  }

  public Block view(Block block) {
    return bind(block, start, size);
  }

  public int size() {
    return size;
  }

  public long address() {
    return address + start;
  }

  long firstAddress() {
    return address() - guards.front();
  }

  long endAddress() {
    return address() + size + guards.back();
  }

  @Override
  public boolean isLive() {
    return endedAt == null;
  }

  void paint(boolean fresh) {
    RawMemory.fill(memory, start - guards.front(), guards.front(), GUARD);
    RawMemory.fill(memory, start, fresh ? size : 0, FRESH);
    RawMemory.fill(memory, start + size, guards.back(), GUARD);
  }

  synchronized void resize(int newSize) {
    int kept = Math.min(size, newSize);
    RawMemory.fill(memory, start + kept, Math.abs(newSize - size) + guards.back(), FRESH);
    writtenPrefix = Math.min(writtenPrefix, kept);
    written.clear(kept, Math.max(kept, written.length()));
    size = newSize;
    paint(false);
  }

  void end(Site site) {
    endedAt = site;
  }

  void poison() {
    RawMemory.fill(memory, start - guards.front(), guards.plus(size), POISON);
  }

  /** Returns what a stray write has done, if anything, and mends it so that it is reported once. */
  @Nullable CorruptionException findDamage() {
    int first = start - guards.front();
    if (!isLive()) {
      int at = RawMemory.findOtherThan(memory, first, guards.plus(size), POISON);
      if (at < 0) {
        return null;
      }
      poison();
      return explain(CorruptionException::new, "write after free at index " + (at - start) + " of");
    }
    int at = RawMemory.findOtherThan(memory, start + size, guards.back(), GUARD);
    at = at >= 0 ? at : RawMemory.findOtherThan(memory, first, guards.front(), GUARD);
    if (at < 0) {
      return null;
    }
    paint(false);
    return explain(
        CorruptionException::new, "write out of bounds at index " + (at - start) + " of");
  }

  /** Returns an exception that tells the problem, then the allocation, and carries its stacks. */
  public <E extends RuntimeException> E explain(Function<String, E> kind, String problem) {
    E exception = kind.apply(problem + " " + this);
    exception.addSuppressed(allocatedAt.asTrace("allocated here"));
    Site ended = endedAt;
    if (ended != null) {
      exception.addSuppressed(ended.asTrace("freed here"));
    }
    return exception;
  }

  @Override
  protected IllegalStateException usedAfterEnd() {
    return explain(IllegalStateException::new, "use after free of");
  }

  @Override
  protected synchronized void checkWritten(int offset, int length) {
    int index = written.nextClearBit(Math.max(offset - start, writtenPrefix));
    if (length > 0 && index < offset - start + length) {
      throw explain(IllegalStateException::new, "read of the unwritten byte " + index + " of");
    }
  }

  @Override
  protected synchronized void noteWritten(int offset, int length) {
    int index = offset - start;
    if (index <= writtenPrefix) {
      writtenPrefix = Math.max(writtenPrefix, index + length);
    } else {
      written.set(index, index + length);
    }
  }

  /** Counts every byte as written, because a raw view is about to be handed out. */
  public CheckedAllocation exposed() {
    noteWritten(start, size);
    return this;
  }

  /** Takes over the tag of another, and which of its bytes from {@code from} on were written. */
  public void inherit(CheckedAllocation other, int from) {
    tag = other.tag;
    BitSet bits;
    int prefix;
    synchronized (other) {
      bits = other.written.get(from, from + size);
      prefix = other.writtenPrefix - from;
    }
    synchronized (this) {
      written.or(bits);
      writtenPrefix = Math.max(0, Math.min(prefix, size));
    }
  }

  @Override
  protected void tag(String tag) {
    this.tag = tag;
  }

  SiteUsage usage() {
    return new SiteUsage(tag, allocatedAt, 1, size);
  }

  @Override
  public String toString() {
    return size
        + " bytes"
        + (tag.isEmpty() ? "" : " tagged '" + tag + "'")
        + " in arena '"
        + arena
        + "', allocated at "
        + allocatedAt
        + (isLive() ? "" : ", freed at " + endedAt);
  }
}

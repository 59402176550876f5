package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Segments cut from mapped ranges. A release discards the pages and keeps the addresses, which
 * interrupts no other thread and leaves nothing that a stale view could crash on. Thread-safe.
 *
 * <p>Only its segments' buffers keep a range reachable, and the collector unmaps it after the last.
 * A segment that is never released does not wait for its neighbours: it has a scope of its own,
 * which every view of it refers to, and {@link #releaseCollected} releases it once that is gone.
 */
final class Ranges {
  /** Enough segments to a mapping that the kernel's limit on those is far off. */
  private static final int RANGE_UNIT = 4 << 20;

  private static final ReferenceQueue<Object> COLLECTED = new ReferenceQueue<>();

  /**
   * Untouched memory that is unmapped once it is unreachable.
   *
   * @param unmap if it should go as soon as it is empty, does that. It must not refer to the memory
   * @param zeroed whether it is known to hold only zeros, as must pages that are discarded then
   */
  record Mapping(ByteBuffer memory, @Nullable Runnable unmap, boolean zeroed) {}

  /** Where ranges come from. */
  interface Mapper {
    /** Maps at least so many bytes, or returns null. */
    @Nullable Mapping map(int bytes);

    /** Drops whole pages of a range. It fails if they are locked in memory. */
    boolean discard(ByteBuffer pages);

    /** Returns a buffer on part of a range, in a new scope that keeps the range mapped. */
    @Nullable ByteBuffer inOwnScope(ByteBuffer part);
  }

  /** Its {@link #longestRun} changes only while it is out of {@link #withRoom}. */
  private static final class Range extends WeakReference<ByteBuffer> {
    final long number;
    final @Nullable Runnable unmap;
    final FreeRuns vacant = new FreeRuns();
    final Set<Cut> cuts = new HashSet<>();
    long longestRun;

    /** Whether all that is vacant holds only zeros. */
    boolean zeroed;

    Range(@Nullable Mapping mapping, @Nullable ReferenceQueue<ByteBuffer> queue, long number) {
      super(mapping == null ? null : mapping.memory, queue);
      this.unmap = mapping == null ? null : mapping.unmap;
      this.zeroed = mapping != null && mapping.zeroed;
      this.number = number;
    }
  }

  /** A segment that is out. Whoever removes it from its range's set makes its addresses vacant. */
  private final class Cut {
    final Range range;
    final int start;
    final int bytes;

    /** One for each object that keeps it in use. An unreachable watch would never be queued. */
    List<Watch> watches = List.of();

    Cut(Range range, int start, int bytes) {
      this.range = range;
      this.start = start;
      this.bytes = bytes;
    }

    void release() {
      ByteBuffer memory = range.get();
      if (memory != null && takeOut(this)) {
        boolean discarded = mapper.discard(memory.slice(start, bytes));
        putBack(this, memory.capacity(), discarded);
      }
    }
  }

  private static final class Watch extends PhantomReference<Object> {
    final Cut cut;

    Watch(Object keeper, Cut cut) {
      super(keeper, COLLECTED);
      this.cut = cut;
    }
  }

  private final Mapper mapper;
  private final ReferenceQueue<ByteBuffer> unmapped = new ReferenceQueue<>();

  @GuardedBy("this")
  private final Set<Range> all = new HashSet<>();

  @GuardedBy("this")
  private final NavigableSet<Range> withRoom =
      new TreeSet<>(
          Comparator.<Range>comparingLong(range -> range.longestRun)
              .thenComparingLong(range -> range.number));

  @GuardedBy("this")
  private long rangesMapped;

  Ranges(Mapper mapper) {
    this.mapper = mapper;
  }

  /** Releases the segments, of any instance, of which the collector has found no view. */
  static synchronized void releaseCollected() {
    for (Watch gone; (gone = (Watch) COLLECTED.poll()) != null; ) {
      if (gone.cut.watches.stream().allMatch(watch -> watch.refersTo(null))) {
        gone.cut.release();
      }
    }
  }

  /** Takes whole pages from the range that they fit most tightly, or from a new one. */
  @Nullable Segment take(int bytes) {
    releaseCollected();
    return takeVacantOrNew(bytes);
  }

  private synchronized @Nullable Segment takeVacantOrNew(int bytes) {
    for (Reference<?> gone = unmapped.poll(); gone != null; gone = unmapped.poll()) {
      forget((Range) gone);
    }
    Range shortest = new Range(null, null, 0);
    shortest.longestRun = bytes;
    for (Range range; (range = withRoom.ceiling(shortest)) != null; forget(range)) {
      ByteBuffer memory = range.get();
      if (memory != null) {
        return cut(range, memory, bytes);
      }
    }
    Mapping mapping = mapper.map(rangeBytesFor(bytes));
    if (mapping == null) {
      return null;
    }
    Range range = new Range(mapping, unmapped, ++rangesMapped);
    range.vacant.add(0, mapping.memory.capacity());
    all.add(range);
    return cut(range, mapping.memory, bytes);
  }

  @GuardedBy("this")
  private void forget(Range range) {
    withRoom.remove(range);
    all.remove(range);
  }

  private static int rangeBytesFor(int bytes) {
    long rounded = ((long) bytes + RANGE_UNIT - 1) & -RANGE_UNIT;
    return rounded > Integer.MAX_VALUE ? bytes : (int) rounded;
  }

  @GuardedBy("this")
  private Segment cut(Range range, ByteBuffer memory, int bytes) {
    withRoom.remove(range);
    Cut cut = new Cut(range, (int) range.vacant.take(bytes), bytes);
    relist(range);
    range.cuts.add(cut);
    ByteBuffer part = memory.slice(cut.start, bytes);
    ByteBuffer scoped = mapper.inOwnScope(part);
    if (scoped == null) {
      return new OwnedSegment(part, memory, Mapped.BY_HARENA, cut::release)
          .withZeroed(range.zeroed);
    }
    Object scope = ForeignMemory.INSTANCE.scopeOf(scoped);
    cut.watches = List.of(new Watch(part, cut), new Watch(scope, cut));
    return new OwnedSegment(
        scoped,
        scope,
        part,
        Mapped.BY_HARENA,
        cut::release,
        (offset, length) -> mapper.discard(part.slice(offset, length)),
        /* discardsParts= */ true,
        range.zeroed);
  }

  private synchronized boolean takeOut(Cut cut) {
    return cut.range.cuts.remove(cut);
  }

  private synchronized void putBack(Cut cut, int rangeBytes, boolean discarded) {
    Range range = cut.range;
    range.zeroed &= discarded;
    withRoom.remove(range);
    if (range.vacant.add(cut.start, cut.bytes).bytes() == rangeBytes && range.unmap != null) {
      all.remove(range);
      range.unmap.run();
    } else {
      relist(range);
    }
  }

  @GuardedBy("this")
  private void relist(Range range) {
    assert !withRoom.contains(range) : "its key is about to change";
    range.longestRun = range.vacant.longest();
    if (range.longestRun > 0) {
      withRoom.add(range);
    }
  }
}

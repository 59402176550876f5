package io.harena.core.internal.source;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Segments cut from mapped ranges. A release discards the pages and keeps the addresses, which
 * interrupts no other thread and leaves nothing that a stale view could crash on. Thread-safe.
 *
 * <p>Only its segments' buffers keep a range reachable, and the collector unmaps it after the last.
 * That also frees a segment that was never released.
 */
final class Ranges {
  /** Enough segments to a mapping that the kernel's limit on those is far off. */
  private static final int MIN_RANGE_BYTES = 4 << 20;

  /** Where ranges come from. */
  interface Mapper {
    /** Returns untouched memory that is unmapped once it is unreachable, or null. */
    @Nullable ByteBuffer map(int bytes);

    /** Drops whole pages of a range. It fails if they are locked in memory. */
    boolean discard(ByteBuffer pages);
  }

  /** What is in {@link #withRoom} changes only while it is out of there. */
  private static final class Range extends WeakReference<ByteBuffer> {
    final long number;
    final FreeRuns vacant = new FreeRuns();
    long longestRun;

    Range(
        @Nullable ByteBuffer mapping,
        ReferenceQueue<ByteBuffer> queue,
        long number,
        long longestRun) {
      super(mapping, queue);
      this.number = number;
      this.longestRun = longestRun;
    }
  }

  private final Mapper mapper;
  private final ReferenceQueue<ByteBuffer> unmapped = new ReferenceQueue<>();
  private final NavigableSet<Range> withRoom =
      new TreeSet<>(
          Comparator.<Range>comparingLong(range -> range.longestRun)
              .thenComparingLong(range -> range.number));
  private long rangesMapped;

  Ranges(Mapper mapper) {
    this.mapper = mapper;
  }

  /** Takes whole pages from the range that they fit most tightly, or from a new one. */
  synchronized @Nullable Segment take(int bytes) {
    for (Reference<?> gone = unmapped.poll(); gone != null; gone = unmapped.poll()) {
      withRoom.remove((Range) gone);
    }
    Range shortest = new Range(null, unmapped, 0, bytes);
    for (Range range = withRoom.ceiling(shortest);
        range != null;
        range = withRoom.ceiling(shortest)) {
      withRoom.remove(range);
      ByteBuffer mapping = range.get();
      if (mapping != null) {
        return cut(range, mapping, bytes);
      }
    }
    ByteBuffer mapping = mapper.map(rangeBytesFor(bytes));
    if (mapping == null) {
      return null;
    }
    Range range = new Range(mapping, unmapped, ++rangesMapped, 0);
    range.vacant.add(0, mapping.capacity());
    return cut(range, mapping, bytes);
  }

  private static int rangeBytesFor(int bytes) {
    long rounded = ((long) bytes + MIN_RANGE_BYTES - 1) & -MIN_RANGE_BYTES;
    return rounded > Integer.MAX_VALUE ? bytes : (int) rounded;
  }

  private Segment cut(Range range, ByteBuffer mapping, int bytes) {
    int start = (int) range.vacant.take(bytes);
    relist(range);
    Runnable release =
        () -> {
          mapper.discard(mapping.slice(start, bytes));
          putBack(range, start, bytes);
        };
    return new OwnedSegment(
        mapping.slice(start, bytes), Mapped.WHILE_REACHABLE, release, mapper::discard);
  }

  private synchronized void putBack(Range range, int start, int bytes) {
    withRoom.remove(range);
    range.vacant.add(start, bytes);
    relist(range);
  }

  private void relist(Range range) {
    range.longestRun = range.vacant.longest();
    if (range.longestRun > 0) {
      withRoom.add(range);
    }
  }
}

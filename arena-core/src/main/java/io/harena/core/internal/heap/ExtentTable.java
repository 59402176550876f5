package io.harena.core.internal.heap;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Block;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Extent;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a heap's {@link Block}s look at: for each region, its memory and the heap's state words.
 *
 * <p>A block keeps the array that it was bound to, so arrays that have been outgrown are kept up to
 * date as well. Any thread may call {@link #close}; the lock stops the heap's thread from putting
 * an extent back afterwards.
 */
final class ExtentTable {
  @GuardedBy("this")
  private final List<@Nullable Extent[]> tables = new ArrayList<>();

  private @Nullable Extent[] table = new Extent[0];
  private long[] states = new long[1];

  @GuardedBy("this")
  private boolean closed;

  void bind(BoundBlock view, int region, int span, long handle, int start, int size) {
    view.bind(table, region, span, handle, start, size);
  }

  /** Sets the memory of a region in which nothing is live. */
  void setMemory(int region, SegmentMemory memory) {
    Extent extent = region < table.length ? table[region] : null;
    if (extent != null) {
      extent.setMemory(memory);
    } else {
      add(region, memory);
    }
  }

  void dropMemory(int region) {
    Extent extent = table[region];
    if (extent != null) { // Else closed.
      extent.dropMemory();
    }
  }

  private synchronized void add(int region, SegmentMemory memory) {
    if (region >= table.length) {
      @Nullable Extent[] longer = Arrays.copyOf(table, 2 * region + 1);
      tables.add(longer);
      table = longer;
    }
    Extent extent = new Extent(states);
    extent.setMemory(memory);
    publish(region, extent);
  }

  /** Moves every view over to a longer copy of the state words. */
  synchronized void useStates(long[] longer) {
    assert longer.length > states.length;
    // All are built first: running out of heap must not leave some views on each array.
    @Nullable Extent[] moved = new Extent[table.length];
    for (int region = 0; region < moved.length; region++) {
      Extent old = table[region];
      moved[region] = old == null ? null : old.withStates(longer);
    }
    states = longer;
    for (int region = 0; region < moved.length; region++) {
      publish(region, moved[region]);
    }
  }

  @GuardedBy("this")
  private void publish(int region, @Nullable Extent extent) {
    // Other threads read live blocks with no lock, and must not find the extent before its memory.
    VarHandle.releaseFence();
    for (int i = 0; i < tables.size() && !closed; i++) {
      if (region < tables.get(i).length) {
        tables.get(i)[region] = extent;
      }
    }
  }

  /** Ends every view, for good. The memory stays reachable from each, for a racing access. */
  synchronized void close() {
    long[] ended = {0};
    for (int region = 0; region < table.length; region++) {
      Extent extent = table[region];
      publish(region, extent == null ? null : extent.withStates(ended));
    }
    closed = true;
    tables.clear();
    table = new Extent[table.length];
  }
}

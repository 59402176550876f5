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
 * What a heap's {@link Block}s look at: for each page of records, its state words and the memory of
 * the region that it serves.
 *
 * <p>A block keeps the array that it was bound to, so arrays that have been outgrown are kept up to
 * date as well. Any thread may call {@link #remove} and {@link #close}; the lock stops the heap's
 * thread from putting an extent back after a close.
 */
final class ExtentTable {
  @GuardedBy("this")
  private final List<@Nullable Extent[]> tables = new ArrayList<>();

  private @Nullable Extent[] table = new Extent[0];

  @GuardedBy("this")
  private boolean closed;

  void bind(BoundBlock view, int span, long handle, int start, int size) {
    view.bind(table, RecordPages.pageOf(span), RecordPages.slotOf(span), handle, start, size);
  }

  /** Sets the memory of a page in which nothing is live. */
  void setMemory(int page, SegmentMemory memory) {
    Extent extent = table[page];
    if (extent != null) { // Else closed.
      extent.setMemory(memory);
    }
  }

  void dropMemory(int page) {
    Extent extent = table[page];
    if (extent != null) {
      extent.dropMemory();
    }
  }

  synchronized void add(int page, long[] states) {
    if (page >= table.length) {
      @Nullable Extent[] longer = Arrays.copyOf(table, 2 * page);
      tables.add(longer);
      table = longer;
    }
    publish(page, new Extent(states));
  }

  synchronized void remove(int page) {
    publish(page, null);
  }

  @GuardedBy("this")
  private void publish(int page, @Nullable Extent extent) {
    // Other threads read blocks with no lock, and must not find the extent before its fields.
    VarHandle.releaseFence();
    for (int i = 0; i < tables.size() && !closed; i++) {
      if (page < tables.get(i).length) {
        tables.get(i)[page] = extent;
      }
    }
  }

  /** Ends every view, for good. The memory stays reachable from each, for a racing access. */
  synchronized void close() {
    long[] ended = {0};
    for (int page = 0; page < table.length; page++) {
      Extent extent = table[page];
      publish(page, extent == null ? null : extent.withStates(ended));
    }
    closed = true;
    tables.clear();
    table = new Extent[table.length];
  }
}

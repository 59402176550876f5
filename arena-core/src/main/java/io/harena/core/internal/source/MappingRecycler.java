package io.harena.core.internal.source;

import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.WeakReference;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Releases private mappings by dropping their pages, and keeps the addresses for reuse.
 *
 * <p>From Java 22 on, unmapping on demand interrupts every thread in the JVM and deoptimises the
 * running ones; this does not. Mappings are rounded up, which costs only address space, so that few
 * sizes serve all.
 */
final class MappingRecycler {
  private final int keptBytes;
  private final Map<Integer, Deque<Supplier<@Nullable MappedByteBuffer>>> vacantBySize =
      new HashMap<>();

  private MappingRecycler(int keptBytes) {
    this.keptBytes = keptBytes;
  }

  /**
   * Only Linux is known to discard the written pages of a private mapping when asked.
   *
   * @param keptBytes the size above which the collector may unmap a vacant mapping
   */
  static @Nullable MappingRecycler ifSupported(int keptBytes) {
    boolean linux = "Linux".equals(System.getProperty("os.name"));
    return linux && NativeMemory.HAS_FOREIGN_API ? new MappingRecycler(keptBytes) : null;
  }

  private int mappingSize(int bytes) {
    int powerOfTwo = Integer.highestOneBit(bytes);
    // Large ones go in finer steps, since a kernel that does not overcommit charges for all of it.
    long step = bytes <= keptBytes ? powerOfTwo : powerOfTwo / 4;
    return (int) Math.min(Integer.MAX_VALUE, BitUtil.align((long) bytes, step));
  }

  @Nullable Segment reuse(int bytes) {
    MappedByteBuffer vacant = pollVacant(mappingSize(bytes));
    return vacant == null ? null : segmentOn(vacant, bytes);
  }

  Segment map(FileChannel file, int bytes) throws IOException {
    return segmentOn(file.map(FileChannel.MapMode.PRIVATE, 0, mappingSize(bytes)), bytes);
  }

  private Segment segmentOn(MappedByteBuffer mapping, int bytes) {
    return new OwnedSegment(mapping.slice(0, bytes), Mapped.WHILE_REACHABLE, () -> vacate(mapping));
  }

  private synchronized @Nullable MappedByteBuffer pollVacant(int size) {
    Deque<Supplier<@Nullable MappedByteBuffer>> vacant = vacantBySize.get(size);
    MappedByteBuffer mapping = null;
    while (mapping == null && vacant != null && !vacant.isEmpty()) {
      mapping = vacant.pop().get();
    }
    return mapping;
  }

  private void vacate(MappedByteBuffer mapping) {
    try {
      ForeignMemory.INSTANCE.dropPages(mapping);
    } catch (UncheckedIOException pagesAreLocked) {
      return; // The collector will unmap it.
    }
    Supplier<@Nullable MappedByteBuffer> vacant =
        mapping.capacity() <= keptBytes ? () -> mapping : new WeakReference<>(mapping)::get;
    synchronized (this) {
      vacantBySize.computeIfAbsent(mapping.capacity(), size -> new ArrayDeque<>()).push(vacant);
    }
  }
}

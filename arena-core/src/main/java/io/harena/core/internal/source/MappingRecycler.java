package io.harena.core.internal.source;

import io.harena.core.MemorySource.Segment;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Releases private mappings by dropping their pages, and keeps the addresses for reuse.
 *
 * <p>From Java 22 on, unmapping interrupts every thread in the JVM; this does not. Mappings are
 * rounded up to a power of two, which costs only address space, so that few sizes serve all.
 */
final class MappingRecycler {
  private final Map<Integer, Deque<MappedByteBuffer>> vacantBySize = new HashMap<>();

  private MappingRecycler() {}

  /** Only Linux is known to discard the written pages of a private mapping when asked. */
  static @Nullable MappingRecycler ifSupported() {
    boolean linux = "Linux".equals(System.getProperty("os.name"));
    return linux && NativeMemory.HAS_FOREIGN_API ? new MappingRecycler() : null;
  }

  @Nullable Segment reuse(int bytes) {
    MappedByteBuffer vacant = pollVacant(BitUtil.findNextPositivePowerOfTwo(bytes));
    return vacant == null ? null : segmentOn(vacant, bytes);
  }

  Segment map(FileChannel file, int bytes) throws IOException {
    int size = BitUtil.findNextPositivePowerOfTwo(bytes);
    return segmentOn(file.map(FileChannel.MapMode.PRIVATE, 0, size), bytes);
  }

  private Segment segmentOn(MappedByteBuffer mapping, int bytes) {
    return new OwnedSegment(mapping.slice(0, bytes), true, () -> vacate(mapping));
  }

  private synchronized @Nullable MappedByteBuffer pollVacant(int size) {
    Deque<MappedByteBuffer> vacant = vacantBySize.get(size);
    return vacant == null ? null : vacant.poll();
  }

  private void vacate(MappedByteBuffer mapping) {
    try {
      ForeignMemory.INSTANCE.dropPages(mapping);
    } catch (UncheckedIOException pagesAreLocked) {
      return; // The collector will unmap it.
    }
    synchronized (this) {
      vacantBySize.computeIfAbsent(mapping.capacity(), size -> new ArrayDeque<>()).push(mapping);
    }
  }
}

package io.harena.core;

import io.harena.core.internal.arena.BumpConfig;
import io.harena.core.internal.heap.HeapConfig;
import io.harena.core.internal.support.Checks;
import java.nio.ByteBuffer;

/** Where a {@link RegionHeap}'s memory lies, and how it is divided. Immutable. */
public sealed interface HeapOptions permits HeapConfig {
  /** Returns regions that grow from 64 KiB to 8 MiB. */
  static HeapOptions defaults() {
    return growingRegions(64 << 10, 8 << 20);
  }

  /**
   * Returns regions from the source, each as large as all those in use, within these bounds and
   * rounded up to whole pages. When a region is refused, a smaller one is asked for. An allocation
   * above {@code maxBytes} gets a segment of its own.
   */
  static HeapOptions growingRegions(int firstBytes, int maxBytes) {
    Checks.range("region size", firstBytes, 1, Allocator.MAX_SIZE);
    Checks.range("largest region size", maxBytes, firstBytes, Allocator.MAX_SIZE);
    return HeapConfig.of(BumpConfig.chunks(firstBytes, maxBytes));
  }

  /**
   * Returns the bytes between a direct buffer's position and its limit. The region starts at the
   * first address that is a multiple of the granule, or of 4,096 if that is less. The buffer counts
   * as held; keep it valid until the heap is closed.
   *
   * <p>The heap grows only by {@link RegionHeap#addRegion}. When it is full it refuses at once,
   * without running reclaim.
   */
  static HeapOptions inBuffer(ByteBuffer buffer) {
    return HeapConfig.of(BumpConfig.buffer(buffer));
  }

  /** Sets how free blocks are chosen, which is otherwise {@link HeapFit#SEGREGATED}. */
  HeapOptions withFit(HeapFit fit);

  /**
   * Sets the unit of blocks: a power of two from 8, the default, to 1 MiB.
   *
   * <p>At 4,096 the heap is a page allocator.
   */
  HeapOptions withGranule(int bytes);

  /**
   * Sets the most bytes of unreserved spare regions kept for reuse, which is otherwise 256 MiB.
   *
   * <p>An empty region from the source becomes a spare, and goes back when it is idle or another
   * arena needs the room.
   */
  HeapOptions withSpareLimit(long bytes);

  /**
   * Makes the heap thread-safe by one lock, which every call on its blocks takes. The lock is not
   * held while reclaim callbacks run, and {@link Arena#stats} does not take it.
   */
  HeapOptions withLocking();
}

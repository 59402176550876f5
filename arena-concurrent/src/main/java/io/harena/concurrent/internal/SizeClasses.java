package io.harena.concurrent.internal;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.internal.Handles;

/**
 * Slot sizes: multiples of 16 up to 256, then eight per doubling, which wastes under 12.5%.
 *
 * <p>A size is {@code m * 2^k} with {@code m <= 16}, and a bucket has a power of two of slots. So a
 * bucket fills whole pages with nothing left over, and each slot is aligned to {@code 2^k}.
 */
final class SizeClasses {
  static final int COUNT = 128;

  /** The class of an allocation that has a segment to itself. */
  static final int DEDICATED = COUNT;

  static final int MAX_SLOTS = Handles.MAX_SLOTS;
  static final int MAX_CACHE_DEPTH = 32;

  /** A thread caches this many bytes of one class at most, and so no larger class at all. */
  static final int CACHE_BYTES_PER_CLASS = 128 << 10;

  static final int CACHED_COUNT = of(CACHE_BYTES_PER_CLASS, 1) + 1;

  private static final int BUCKET_BYTES = 64 << 10;

  private SizeClasses() {}

  /** Returns the smallest class that fits and is aligned; {@link #COUNT} or more if none is. */
  static int of(int size, int alignment) {
    int last = Math.max(size - 1, 0) | (alignment - 1);
    int shift = 28 - Integer.numberOfLeadingZeros(last | 128);
    return ((shift - 4) << 3) + (last >>> shift);
  }

  static int slotSize(int sizeClass) {
    return sizeClass < 8 ? (sizeClass + 1) << 4 : ((sizeClass & 7) + 9) << ((sizeClass >> 3) + 3);
  }

  static int slotsPerBucket(int sizeClass) {
    return Math.max(
        1, Math.min(MAX_SLOTS, Integer.highestOneBit(BUCKET_BYTES / slotSize(sizeClass))));
  }

  static int pagesPerBucket(int sizeClass) {
    return pagesFor(slotsPerBucket(sizeClass) * slotSize(sizeClass));
  }

  static int pagesFor(int bytes) {
    return (bytes + PAGE_SIZE - 1) / PAGE_SIZE;
  }

  static int cacheDepth(int slotSize) {
    return Math.min(MAX_CACHE_DEPTH, CACHE_BYTES_PER_CLASS / slotSize);
  }
}

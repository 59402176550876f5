package io.harena.core;

/**
 * The blocks of a {@link RegionHeap} at one moment. Immutable. Only Harena implements this
 * interface, and it may gain methods.
 *
 * <p>Lengths include rounding to the granule, and an extreme of no blocks is zero. Spare regions
 * are left out: they are the heap's {@link ArenaStats#cachedBytes}.
 */
public interface HeapCensus {
  /** Returns the number of regions. */
  int regions();

  /** Returns the bytes in all blocks, free or allocated. */
  long totalBytes();

  /** Returns the bytes in free blocks. */
  long freeBytes();

  /** Returns the number of free blocks. No two of them are neighbours. */
  int freeBlocks();

  /** Returns the number of allocated blocks. */
  int allocatedBlocks();

  /** Returns the length of the largest free block. */
  int largestFreeBytes();

  /** Returns the length of the smallest free block. */
  int smallestFreeBytes();

  /** Returns the length of the largest allocated block. */
  int largestAllocatedBytes();

  /** Returns the length of the smallest allocated block. */
  int smallestAllocatedBytes();
}

package io.harena.core;

/**
 * How a {@link RegionHeap} chooses among its free blocks. All but the default take time in
 * proportion to the number of those. Immutable. It may gain values.
 */
public enum HeapFit {
  /**
   * A block of the nearest of 32 size classes per doubling, found in bounded time: two-level
   * segregated fit. It looks at two blocks, and at more only before it would refuse.
   */
  SEGREGATED,

  /** The block at the lowest offset. */
  FIRST,

  /** The first block from where the last search ended, wrapping round. */
  NEXT,

  /** The smallest block. */
  BEST
}

package io.harena.concurrent;

/**
 * How full the buckets of one slot size are. Immutable, and exact when the arena is quiet. Only
 * Harena implements this interface, and it may gain methods.
 */
public interface SizeClassStats {
  /** Returns the size that allocations of this class are rounded up to. */
  int slotSize();

  /** Returns the number of slots in the class's buckets. */
  long slots();

  /** Returns how many of them are live. The rest can serve only this class. */
  long usedSlots();
}

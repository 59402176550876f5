package io.harena.concurrent.internal.cache;

import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.core.Allocator;

/**
 * When a resized allocation moves, and how much room it gets. Every move is paid for by a change in
 * proportion to the bytes copied, so any series of resizes costs amortised constant time a byte.
 */
final class Resizing {
  private Resizing() {}

  /**
   * Returns the room to ask for when an allocation grows into a dedicated segment. A pooled one
   * needs none, as each size class is about an eighth larger than the last.
   */
  static int roomToGrow(int slotSize, int size) {
    return (int) Math.max(size, Math.min(2L * slotSize, Allocator.MAX_SIZE));
  }

  /** Tells whether an allocation that still fits its slot should look for a smaller one. */
  static boolean isWorthLeaving(Bucket bucket, int oldSize, int size, int alignment) {
    int slotSize = bucket.slotSize;
    boolean underHalf = size < slotSize - size;
    boolean hasSmallerSlot =
        bucket.isDedicated() ? underHalf : SizeClasses.of(size, alignment) < bucket.sizeClass;
    if (size >= oldSize || !hasSmallerSlot) {
      return false;
    }
    // A large slot is half empty just after it has doubled. So it is left only when the copy is
    // paid for: by shrinking to a quarter, or by one step of a sixteenth or more.
    return SizeClasses.isCached(slotSize)
        ? underHalf
        : size < slotSize / 4 || oldSize - size >= slotSize / 16;
  }
}

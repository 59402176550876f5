package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.core.internal.view.BoundBlock;

/** Zeroed bump allocations, which leave untouched the memory that they are the first to hold. */
public final class Zeroing {
  private Zeroing() {}

  /**
   * A scope's pointer keeps no high-water mark, as every close would pay for that. So all that the
   * stack held before the call counts as written.
   */
  static Block allocate(BumpScope scope, int size, int alignment, Block block) {
    if (size < MemorySource.PAGE_SIZE) {
      return Copies.zeroed(scope, size, alignment, block);
    }
    BumpLevels stack = scope.ownedStack();
    if (stack.current != BumpPointer.NO_FRAME) {
      stack.chunks.get(stack.current).chunk().noteWritten();
    }
    return zero(scope.allocate(size, alignment, block));
  }

  /** Zeroes a new allocation, whose bytes its chunk's present taker has not handed out before. */
  public static Block zero(Block block) {
    BoundBlock bound = (BoundBlock) block;
    int written = Math.max(0, bound.segmentMemory().zeroFrom - bound.offset());
    block.fill(0, Math.min(block.size(), written), (byte) 0);
    return block;
  }
}

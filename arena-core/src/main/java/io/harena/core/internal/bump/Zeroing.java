package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.view.BoundBlock;

/**
 * A scope's zeroed allocations, which leave untouched the memory that they are the first to hold.
 *
 * <p>The pointer keeps no high-water mark, as every close would pay for that. So all that the stack
 * held before the call counts as written.
 */
final class Zeroing {
  private Zeroing() {}

  static Block allocate(BumpScope scope, int size, int alignment, Block block) {
    if (size < MemorySource.PAGE_SIZE) {
      return Copies.zeroed(scope, size, alignment, block);
    }
    BumpLevels stack = scope.ownedStack();
    if (stack.current != BumpPointer.NO_FRAME) {
      stack.chunks.get(stack.current).chunk().noteWritten();
    }
    BoundBlock bound = (BoundBlock) scope.allocate(size, alignment, block);
    // It lies in the chunk that was current, or in one that it has just pushed.
    Chunk last = stack.chunks.get(stack.chunks.size() - 1).chunk();
    Chunk chunk =
        bound.segmentMemory() == last.segmentMemory
            ? last
            : stack.chunks.get(stack.current).chunk();
    block.fill(0, Math.min(size, Math.max(0, chunk.zeroFrom() - bound.offset())), (byte) 0);
    return block;
  }
}

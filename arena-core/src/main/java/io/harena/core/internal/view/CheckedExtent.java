package io.harena.core.internal.view;

import io.harena.core.Block;
import io.harena.core.internal.source.SegmentMemory;

/**
 * One allocation in checked mode. Its state word never matches, so every access through a block
 * takes the branch that would otherwise throw, and the unchecked path pays nothing.
 */
@SuppressWarnings("this-escape") // Only into its own table.
public abstract class CheckedExtent extends Extent {
  private static final long[] NEVER_LIVE = {0};
  private static final long LIVE = 1;

  private final Extent[] table = {this};

  protected CheckedExtent(SegmentMemory memory) {
    super(NEVER_LIVE);
    setMemory(memory);
  }

  protected final Block bind(Block block, int offset, int size) {
    ((BoundBlock) block).bind(table, 0, 0, LIVE, offset, size);
    return block;
  }

  public abstract boolean isLive();

  /** Returns the error for a use after its end. */
  protected abstract IllegalStateException usedAfterEnd();

  /** Throws if a range of {@link #memory} was never written. */
  protected abstract void checkWritten(int offset, int length);

  protected abstract void noteWritten(int offset, int length);

  protected abstract void tag(String tag);
}

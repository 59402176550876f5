package io.harena.core.internal.bump;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.diagnostics.Guards;
import io.harena.core.internal.diagnostics.Site;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.view.BoundBlock;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * A bump stack in checked mode. Each allocation is a guarded one beneath, whose block is kept as
 * its {@link CheckedAllocation#attachment}; calls with such a block pass straight through.
 */
final class CheckedLevels extends BumpLevels {
  private final Checker checker;

  /** Oldest first. There are as many as the stack counts live. */
  private final List<CheckedAllocation> live = new ArrayList<>();

  private boolean endedAny;

  /** Returns the supertype, or verifying the caller would load this class when checks are off. */
  static BumpLevels create(ChunkSupply supply) {
    return new CheckedLevels(supply);
  }

  private CheckedLevels(ChunkSupply supply) {
    super(supply, new long[1]);
    checker = supply.account.diagnostics.checker();
  }

  @Override
  boolean allocate(
      int size, int alignment, BoundBlock block, int depth, long stamp, Effort effort) {
    Guards guards = Guards.around(size, alignment);
    BoundBlock whole = BoundBlock.create(false);
    if (!super.allocate(guards.plus(size), alignment, whole, depth, stamp, effort)) {
      return false;
    }
    CheckedAllocation allocation = checker.begin(whole, guards, size, Allocator.NONE);
    allocation.attachment = whole;
    live.add(allocation);
    allocation.view(block);
    return true;
  }

  @Override
  long allocateAddress(int size, int alignment) {
    allocate(size, alignment, BoundBlock.create(false), depth, stamp, Effort.REQUIRE);
    return live.get(live.size() - 1).address();
  }

  @Override
  public long peek(int size, int alignment) {
    return 0;
  }

  @Override
  int footprint(int size, int alignment) {
    return Guards.around(size, alignment).plus(size);
  }

  private static BoundBlock wholeOf(CheckedAllocation allocation) {
    return allocation.attachment instanceof BoundBlock whole ? whole : BoundBlock.create(false);
  }

  @Override
  boolean tryResize(BoundBlock block, long stamp, int size) {
    if (!(block.liveExtent() instanceof CheckedAllocation allocation)) {
      return super.tryResize(block, stamp, size);
    } else if (!block.isSoleViewIn(allocation, block.liveState())
        || !super.tryResize(wholeOf(allocation), stamp, allocation.guards.plus(size))) {
      return false;
    }
    checker.resize(allocation, size);
    block.resize(size);
    return true;
  }

  @Override
  boolean tryFree(BoundBlock block, long stamp) {
    if (!(block.liveExtent() instanceof CheckedAllocation allocation)
        || !tryResize(block, stamp, block.size())) {
      return false;
    }
    end(allocation);
    super.tryFree(wholeOf(allocation), stamp);
    checker.throwFaults();
    return true;
  }

  @Override
  void discard(BoundBlock block) {
    if (block.liveExtent() instanceof CheckedAllocation allocation) {
      end(allocation);
      super.discard(wholeOf(allocation));
    }
  }

  private void end(CheckedAllocation allocation) {
    live.remove(live.lastIndexOf(allocation));
    checker.end(allocation);
  }

  @Override
  void rebind(BoundBlock source, BoundBlock target, int depth, long stamp) {
    if (source.liveExtent() instanceof CheckedAllocation allocation) {
      super.rebind(wholeOf(allocation), wholeOf(allocation), depth, stamp);
      allocation.view(target);
    }
  }

  @Override
  boolean owns(Block block) {
    return ((BoundBlock) block).liveExtent() instanceof CheckedAllocation allocation
        && super.owns(wholeOf(allocation));
  }

  @Override
  void endAllBut(long survivors) {
    endedAny = live.size() > survivors;
    if (endedAny) {
      Site site = Site.here();
      while (live.size() > survivors) {
        checker.end(live.remove(live.size() - 1), site, true);
      }
    }
  }

  /**
   * Throws only if allocations ended. Housekeeping rewinds empty stacks, and a fault thrown to it
   * would reach no user.
   */
  private void throwFaults() {
    if (endedAny) {
      checker.throwFaults();
    }
  }

  @Override
  long open() {
    return noteOpened(super::open);
  }

  @Override
  long adopt() {
    return noteOpened(super::adopt);
  }

  private long noteOpened(LongSupplier opening) {
    Site site = Site.here(); // First, since it takes the most stack.
    StackRoom.forSlowPath();
    long id = opening.getAsLong();
    checker.scopeOpened(id, site);
    return id;
  }

  @Override
  void scopeIsNoLeak() {
    checker.scopeClosed(innermost);
  }

  @Override
  void disown() {
    checker.scopeClosed(innermost);
    super.disown();
  }

  @Override
  void closeKeeping(BoundBlock allocation, BoundBlock target) {
    checker.scopeClosed(innermost);
    super.closeKeeping(allocation, target);
  }

  @Override
  void close() {
    checker.scopeClosed(innermost);
    super.close();
    throwFaults();
  }

  @Override
  void rewind(long checkpoint) {
    super.rewind(checkpoint);
    throwFaults();
  }

  @Override
  public void reset() {
    super.reset();
    throwFaults();
  }
}

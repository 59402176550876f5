package io.harena.core.internal.bump;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Guards;
import io.harena.core.internal.audit.Site;
import io.harena.core.internal.audit.Tracked;
import io.harena.core.internal.chunk.ChunkSupply;
import java.util.ArrayList;
import java.util.List;

/**
 * A bump stack in checked mode. Each allocation is a guarded one beneath, whose block is kept as
 * its {@link Tracked#attachment}; calls with such a block pass straight through.
 */
final class AuditedLevels extends BumpLevels {
  private final Auditor auditor;

  /** Oldest first. There are as many as the stack counts live. */
  private final List<Tracked> live = new ArrayList<>();

  private boolean endedAny;

  /** Returns the supertype, or verifying the caller would load this class when checks are off. */
  static BumpLevels create(ChunkSupply supply) {
    return new AuditedLevels(supply);
  }

  private AuditedLevels(ChunkSupply supply) {
    super(supply, new long[1]);
    auditor = supply.account.oversight.auditor();
  }

  @Override
  boolean allocate(
      int size, int alignment, CheckedBlock block, int depth, long stamp, Effort effort) {
    Guards guards = Guards.around(size, alignment);
    CheckedBlock whole = new CheckedBlock(false);
    if (!super.allocate(guards.plus(size), alignment, whole, depth, stamp, effort)) {
      return false;
    }
    Tracked allocation = auditor.begin(whole, guards, size, Allocator.NONE);
    allocation.attachment = whole;
    live.add(allocation);
    allocation.view(block);
    return true;
  }

  @Override
  long allocateAddress(int size, int alignment) {
    allocate(size, alignment, new CheckedBlock(false), depth, stamp, Effort.REQUIRE);
    return live.get(live.size() - 1).address();
  }

  @Override
  int footprint(int size, int alignment) {
    return Guards.around(size, alignment).plus(size);
  }

  private static CheckedBlock wholeOf(Tracked allocation) {
    return allocation.attachment instanceof CheckedBlock whole ? whole : new CheckedBlock(false);
  }

  @Override
  boolean tryResize(CheckedBlock block, long stamp, int size) {
    if (!(block.liveExtent() instanceof Tracked allocation)) {
      return super.tryResize(block, stamp, size);
    } else if (!block.isSoleViewIn(allocation, block.liveState())
        || !super.tryResize(wholeOf(allocation), stamp, allocation.guards.plus(size))) {
      return false;
    }
    auditor.resize(allocation, size);
    block.resize(size);
    return true;
  }

  @Override
  boolean tryFree(CheckedBlock block, long stamp) {
    if (!(block.liveExtent() instanceof Tracked allocation)
        || !tryResize(block, stamp, block.size())) {
      return false;
    }
    end(allocation);
    super.tryFree(wholeOf(allocation), stamp);
    auditor.throwFaults();
    return true;
  }

  @Override
  void discard(CheckedBlock block) {
    if (block.liveExtent() instanceof Tracked allocation) {
      end(allocation);
      super.discard(wholeOf(allocation));
    }
  }

  private void end(Tracked allocation) {
    live.remove(live.lastIndexOf(allocation));
    auditor.end(allocation);
  }

  @Override
  void rebind(CheckedBlock source, CheckedBlock target, int depth, long stamp) {
    if (source.liveExtent() instanceof Tracked allocation) {
      super.rebind(wholeOf(allocation), wholeOf(allocation), depth, stamp);
      allocation.view(target);
    }
  }

  @Override
  boolean owns(Block block) {
    return ((CheckedBlock) block).liveExtent() instanceof Tracked allocation
        && super.owns(wholeOf(allocation));
  }

  @Override
  void endAllBut(long survivors) {
    endedAny = live.size() > survivors;
    if (endedAny) {
      Site site = Site.here();
      while (live.size() > survivors) {
        auditor.end(live.remove(live.size() - 1), site, true);
      }
    }
  }

  /** Housekeeping rewinds empty stacks, and is no one to tell. */
  private void throwFaults() {
    if (endedAny) {
      auditor.throwFaults();
    }
  }

  @Override
  long open() {
    return opened(super.open());
  }

  @Override
  long adopt() {
    return opened(super.adopt());
  }

  private long opened(long id) {
    auditor.scopeOpened(id);
    return id;
  }

  @Override
  void scopeIsNoLeak() {
    auditor.scopeClosed(owner);
  }

  @Override
  void disown() {
    auditor.scopeClosed(owner);
    super.disown();
  }

  @Override
  void closeKeeping(CheckedBlock allocation, CheckedBlock target) {
    auditor.scopeClosed(owner);
    super.closeKeeping(allocation, target);
  }

  @Override
  void close() {
    auditor.scopeClosed(owner);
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

package io.harena.concurrent.internal.bump;

import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.diagnostics.Guards;
import io.harena.core.internal.diagnostics.Site;
import io.harena.core.internal.view.BoundBlock;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A {@link ConcurrentBumpArena} in checked mode. Thread-safe: one lock keeps a reset apart from the
 * painting of guards, which would otherwise land in the next epoch's allocations.
 */
final class CheckedSharedBumpArena extends SharedBumpArena {
  private final Checker checker;

  /** Guarded by itself. */
  private final List<CheckedAllocation> live = new ArrayList<>();

  CheckedSharedBumpArena(Account account, BumpOptions options) {
    super(account, options);
    checker = account.diagnostics.checker();
  }

  @Override
  boolean allocate(int size, int alignment, BoundBlock block, boolean required) {
    Guards guards = Guards.around(size, alignment);
    Objects.requireNonNull(block, "block");
    BoundBlock whole = BoundBlock.create(false);
    while (super.allocate(guards.plus(size), alignment, whole, required)) {
      synchronized (live) {
        if (whole.isLive()) { // Else a reset came between.
          CheckedAllocation allocation = checker.begin(whole, guards, size, Allocator.NONE);
          allocation.attachment = this;
          live.add(allocation);
          allocation.view(block);
          return true;
        }
      }
    }
    return false;
  }

  @Override
  public void reset() {
    endAllAnd(super::reset);
    checker.throwFaults();
  }

  private void endAllAnd(Runnable ending) {
    Site site = Site.here();
    chunks.keepStartersOut(); // Here, or the ending would wait for them with the lock held.
    try {
      synchronized (live) {
        live.forEach(allocation -> checker.end(allocation, site, true));
        live.clear();
        ending.run();
      }
    } finally {
      chunks.letStartersIn();
    }
  }

  @Override
  public void shutDown() {
    endAllAnd(super::shutDown);
  }

  @Override
  public boolean owns(Block block) {
    return ((BoundBlock) block).liveExtent() instanceof CheckedAllocation allocation
        && allocation.attachment == this;
  }
}

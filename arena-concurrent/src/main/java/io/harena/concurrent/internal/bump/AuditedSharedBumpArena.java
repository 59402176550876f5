package io.harena.concurrent.internal.bump;

import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Guards;
import io.harena.core.internal.audit.Site;
import io.harena.core.internal.audit.Tracked;
import io.harena.core.internal.budget.Account;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A {@link ConcurrentBumpArena} in checked mode. Thread-safe: one lock keeps a reset apart from the
 * painting of guards, which would otherwise land in the next epoch's allocations.
 */
final class AuditedSharedBumpArena extends SharedBumpArena {
  private final Auditor auditor;
  private final List<Tracked> live = new ArrayList<>();

  AuditedSharedBumpArena(Account account, BumpOptions options) {
    super(account, options);
    auditor = account.oversight.auditor();
  }

  @Override
  boolean allocate(int size, int alignment, CheckedBlock block, boolean required) {
    Guards guards = Guards.around(size, alignment);
    Objects.requireNonNull(block, "block");
    CheckedBlock whole = new CheckedBlock(false);
    while (super.allocate(guards.plus(size), alignment, whole, required)) {
      synchronized (live) {
        if (whole.isLive()) { // Else a reset came between.
          Tracked allocation = auditor.begin(whole, guards, size, Allocator.NONE);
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
    synchronized (live) {
      endAll();
      super.reset();
    }
    auditor.throwFaults();
  }

  private void endAll() {
    Site site = Site.here();
    live.forEach(allocation -> auditor.end(allocation, site, true));
    live.clear();
  }

  @Override
  public void shutDown() {
    synchronized (live) {
      endAll();
      super.shutDown();
    }
  }

  @Override
  public boolean owns(Block block) {
    return ((CheckedBlock) block).liveExtent() instanceof Tracked allocation
        && allocation.attachment == this;
  }
}

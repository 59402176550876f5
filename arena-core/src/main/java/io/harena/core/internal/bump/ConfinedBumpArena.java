package io.harena.core.internal.bump;

import io.harena.core.BumpArena;
import io.harena.core.BumpOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.ChunkArena;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Steps;
import java.util.List;

/** The one {@link BumpArena}: the lowest scope of a stack of its own. */
public final class ConfinedBumpArena extends BumpScope implements BumpArena, ChunkArena {
  private final ChunkSupply supply;
  private final Ledger ledger;

  public ConfinedBumpArena(Account account, BumpOptions options) {
    super(BumpLevels.on(new ChunkSupply(account, options)));
    supply = stack.supply;
    ledger = account.ledger;
    begin(supply.config.alignment(), true);
    stack.scopeIsNoLeak();
    account.attach(this);
  }

  @Override
  public void reset() {
    stack.tidyUpFor(id);
    ownedStack().reset();
  }

  @Override
  public void reset(int bytes) {
    Checks.size(bytes);
    reset();
    stack.startWith(bytes);
  }

  @Override
  public long peakUsedBytes() {
    return stack.notePeak();
  }

  @Override
  public void reserve(long bytes) {
    if (supply.config.backing() != Backing.RANGE
        || bytes <= 0
        || bytes > supply.config.maxBytes()) {
      supply.reserve(bytes);
      return;
    }
    ledger.ensureOpen();
    // Any scope may be open, but a reclaim callback must not take the range under an allocation.
    (stack.reclaiming ? ownedStack() : stack).commitRange((int) bytes);
    supply.keepAtLeast(bytes);
  }

  @Override
  public long trim() {
    long before = ledger.ownBytes();
    stack.finishCloses();
    if (stack.innermost == id) {
      stack.releaseIfEmpty();
    }
    releaseAllFreeMemory();
    return Math.max(0, before - ledger.ownBytes());
  }

  @Override
  public void close() {
    try {
      stack.tidyUpFor(id);
      if (stack.innermost == id) {
        stack.reset();
      }
    } finally {
      ChunkArena.super.close();
    }
  }

  @Override
  public ChunkSupply supply() {
    return supply;
  }

  @Override
  public long usedBytes() {
    return stack.usedBytes;
  }

  @Override
  public long allocations() {
    return stack.allocations;
  }

  @Override
  public long frees() {
    return stack.frees;
  }

  @Override
  public long openScopes() {
    return stack.openScopes;
  }

  @Override
  public void inspect(Inspection inspection) {
    ChunkArena.super.inspect(inspection);
    stack.inspect(inspection);
  }

  @Override
  public void shutDown() {
    stack.kill();
    Steps.runAll(
        stack.openScopes == 0
            ? List.of(() -> supply.retireInUse(stack.allocations == stack.frees), supply::close)
            : List.of(supply::close));
  }

  /** Allocations are meant to end with the arena. Only a scope left open is a leak. */
  @Override
  public Leftovers countLeaks() {
    int open = stack.openScopes;
    return open == 0 ? Leftovers.NONE : new Leftovers(allocations() - frees(), usedBytes(), open);
  }

  @Override
  public String toString() {
    return "BumpArena[" + budget() + "]";
  }
}

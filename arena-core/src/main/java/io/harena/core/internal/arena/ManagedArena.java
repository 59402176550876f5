package io.harena.core.internal.arena;

import io.harena.core.AllocationSite;
import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.CorruptionException;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.Reclaimable;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.diagnostics.Inspection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;

/**
 * The skeleton of every arena: its name, budget, statistics, inspection, close and leak report. A
 * kind of arena supplies its algorithm, {@link #reserve}, and the abstract methods here and in
 * {@link Reclaimable}. Its constructor calls {@link Account#attach} once its fields are set,
 * because from then on other threads may reclaim from it or close it.
 *
 * <p>It is an interface so that a bump arena can extend the scope whose fast path it shares. Unless
 * a method says otherwise, any thread may call it, also on an arena that is for one thread.
 */
public interface ManagedArena extends Arena, Reclaimable {
  /** Returns the arena whose own budget this is, whatever wraps it. */
  static ManagedArena of(Budget budget) {
    return (ManagedArena) ((BudgetNode) budget).arena();
  }

  Account account();

  long allocations();

  long frees();

  long cachedBytes();

  default long openScopes() {
    return 0;
  }

  /**
   * Describes the arena and checks its invariants. Only a thread that may use the arena calls it.
   */
  void inspect(Inspection inspection);

  /** Ends all allocations and gives up all memory. Called once, after the budget has closed. */
  void shutDown();

  /**
   * Returns what counts as leaked. Called once, just before {@link #shutDown}: after that, a thread
   * whose block has begun to throw would tidy up and hide its leak.
   */
  default Leftovers countLeaks() {
    return new Leftovers(allocations() - frees(), Math.max(0, usedBytes()), 0);
  }

  @Override
  default Budget budget() {
    return account().budget;
  }

  @Override
  default ArenaStats stats() {
    return Statistics.of(this);
  }

  @Override
  default long activity() {
    return allocations() + frees();
  }

  @Override
  default long trim() {
    account().diagnostics.releaseQuarantine();
    return releaseAllFreeMemory();
  }

  @Override
  default void close() {
    account().close();
  }

  @Override
  default List<AllocationSite> liveSites() {
    return account().diagnostics.liveSites();
  }

  @Override
  default Map<String, Long> usageByTag() {
    return account().diagnostics.usageByTag();
  }

  @Override
  default String describeHolders() {
    try {
      String summary = account().diagnostics.summary(allocations() - frees());
      return summary.isEmpty() ? "" : "in '" + name() + "', " + summary;
    } catch (RuntimeException | OutOfMemoryError failure) {
      return ""; // The refusal matters more.
    }
  }

  /** Returns how many slots of each size have a segment to themselves, and how many are live. */
  default Map<Integer, long[]> largeSlots() {
    return Map.of();
  }

  @Override
  default void verify() {
    Ledger ledger = account().ledger;
    ledger.ensureOpen();
    Checker checker = account().diagnostics.checker;
    if (checker != null) {
      checker.checkAll();
      checker.throwFaults();
    }
    // A real fault stays. One that housekeeping was half-way through is gone within a second.
    long activity = activity();
    List<String> faults = Inspection.faultsOf(this::inspect);
    for (long millis = 1; !faults.isEmpty(); millis *= 2) {
      if (millis > 512) {
        throw new CorruptionException(
            "arena '" + name() + "' is broken: " + String.join("; ", faults));
      }
      LockSupport.parkNanos(millis * 1_000_000);
      ledger.ensureOpen();
      faults = Inspection.faultsOf(this::inspect);
      if (activity() != activity) {
        return; // Another thread is using it, so the walk proves nothing.
      }
    }
  }

  @Override
  default String dump() {
    account().ledger.ensureOpen();
    return Inspection.layoutOf(
        inspection -> {
          inspection.describe("arena %s", budget());
          inspect(inspection);
          Checker checker = account().diagnostics.checker;
          if (checker != null) {
            checker
                .liveAllocations()
                .forEach(live -> inspection.describe("live at 0x%x: %s", live.address(), live));
          }
        });
  }
}

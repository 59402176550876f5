package io.harena.core.internal.arena;

import io.harena.core.ArenaStats;
import io.harena.core.Pressure;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Checker;

/** The one {@link ArenaStats}. */
record Statistics(
    String name,
    long usedBytes,
    long heldBytes,
    long cachedBytes,
    long peakBytes,
    long limitBytes,
    Pressure pressure,
    long liveAllocations,
    long openScopes,
    long allocations,
    long frees,
    long refusals,
    long segmentsTaken,
    long segmentsReturned)
    implements ArenaStats {

  /**
   * Joins an arena's counts, which may be read in mid-operation, to its account's, and keeps them
   * in range.
   */
  static Statistics of(ManagedArena arena) {
    Account account = arena.account();
    Ledger ledger = account.ledger;
    // In checked mode the arena's own figures include guards and quarantine.
    Checker checker = account.diagnostics.checker;
    // Frees first, so that an operation in flight errs towards live.
    long frees = checker == null ? arena.frees() : checker.frees();
    long allocations = checker == null ? arena.allocations() : checker.allocations();
    long used = checker == null ? arena.usedBytes() : checker.usedBytes();
    long cached = arena.cachedBytes() + (checker == null ? 0 : checker.quarantine.bytes());
    long held = ledger.heldBytes();
    long returned = account.segmentsReturned.get();
    return new Statistics(
        ledger.name,
        Math.max(0, Math.min(used, held)),
        held,
        Math.min(cached, held),
        ledger.peakBytes(),
        ledger.effectiveLimit(),
        account.budget.effectivePressure(),
        ledger.isClosed() ? 0 : Math.max(0, allocations - frees),
        ledger.isClosed() ? 0 : Math.max(0, arena.openScopes()),
        allocations,
        frees,
        ledger.refusals(),
        account.segmentsTaken.get(),
        returned);
  }
}

package io.harena.core.internal.diagnostics;

import io.harena.core.internal.budget.Reclaimable;

/** An arena in checked mode as its budget sees it: quarantined memory is free memory too. */
public final class CheckedReclaimable implements Reclaimable {
  private final Reclaimable arena;
  private final Checker checker;

  /** Only housekeeping reads and writes this. */
  private long freesAtLastPass;

  /** Returns the supertype, or verifying the caller would load this class when checks are off. */
  public static Reclaimable of(Reclaimable arena, Checker checker) {
    return new CheckedReclaimable(arena, checker);
  }

  private CheckedReclaimable(Reclaimable arena, Checker checker) {
    this.arena = arena;
    this.checker = checker;
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    checker.quarantine.releaseAll();
    return arena.releaseFreeMemory(ownRequest);
  }

  @Override
  public boolean needsAnotherSweep() {
    return arena.needsAnotherSweep();
  }

  @Override
  public void askForCaches() {
    arena.askForCaches();
  }

  @Override
  public boolean awaitsCaches() {
    return arena.awaitsCaches();
  }

  @Override
  public boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    return arena.wouldPauseHelp(bytes, ownRequest);
  }

  @Override
  public long compactFor(long bytes, boolean ownRequest) {
    return arena.compactFor(bytes, ownRequest);
  }

  @Override
  public boolean isCompacting() {
    return arena.isCompacting();
  }

  @Override
  public void noteStalledCompaction() {
    arena.noteStalledCompaction();
  }

  @Override
  public long releaseAllFreeMemory() {
    checker.quarantine.releaseAll();
    return arena.releaseAllFreeMemory();
  }

  @Override
  public long releaseIdleMemory() {
    long seen = freesAtLastPass;
    freesAtLastPass = checker.frees();
    // After a pass with no free, what leaves quarantine counts as idle and need not wait again.
    boolean quiet = seen == freesAtLastPass && checker.quarantine.releaseAll();
    return quiet ? arena.releaseAllFreeMemory() : arena.releaseIdleMemory();
  }

  @Override
  public long usedBytes() {
    return checker.usedBytes();
  }

  @Override
  public long reservedBytes() {
    return arena.reservedBytes();
  }

  @Override
  public long activity() {
    return arena.activity();
  }

  @Override
  public String toString() {
    return arena.toString();
  }
}

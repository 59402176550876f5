package io.harena.core.internal.budget;

import io.harena.core.internal.audit.Auditor;
import java.util.List;

/** An arena in checked mode as its budget sees it: quarantined memory is free memory too. */
final class AuditedHolder implements Holder {
  private final Holder arena;
  private final Oversight oversight;
  private final Auditor auditor;

  /** Housekeeping's own. */
  private long freesAtLastPass;

  AuditedHolder(Holder arena, Oversight oversight) {
    this.arena = arena;
    this.oversight = oversight;
    this.auditor = oversight.auditor();
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    oversight.quarantine.releaseAll();
    return arena.releaseFreeMemory(ownRequest);
  }

  @Override
  public void askForCaches() {
    arena.askForCaches();
  }

  @Override
  public boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    return arena.wouldPauseHelp(bytes, ownRequest);
  }

  @Override
  public long trim() {
    oversight.quarantine.releaseAll();
    return arena.trim();
  }

  @Override
  public long releaseIdleMemory() {
    long seen = freesAtLastPass;
    freesAtLastPass = auditor.frees();
    // The memory has waited its time already.
    boolean quiet = seen == freesAtLastPass && oversight.quarantine.releaseAll();
    return quiet ? arena.trim() : arena.releaseIdleMemory();
  }

  @Override
  public long usedBytes() {
    return auditor.usedBytes();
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
  public void inspect(Inspection inspection) {
    arena.inspect(inspection);
  }

  @Override
  public void shutDown() {
    Steps.runAll(List.of(arena::shutDown, oversight::afterClose));
  }

  @Override
  public String toString() {
    return arena.toString();
  }
}

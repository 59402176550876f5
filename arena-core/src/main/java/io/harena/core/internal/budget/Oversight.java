package io.harena.core.internal.budget;

import io.harena.core.AllocationSite;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Quarantine;
import io.harena.core.internal.audit.Sampler;
import java.util.List;
import java.util.Objects;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One arena's {@link Safeguards} at work: who watches its allocations, and its leak reports.
 * Thread-safe.
 */
public final class Oversight {
  /** Present in checked mode. */
  public final @Nullable Auditor auditor;

  /** For an arena that any thread may free in. Empty unless checked. */
  public final Quarantine quarantine;

  /** Whether the arena must zero what ends. In checked mode the poison does that job. */
  public final boolean wipes;

  private final BudgetNode budget;
  private final Safeguards safeguards;
  private volatile @Nullable Sampler sampler;
  private volatile List<AllocationSite> sampledAtClose = List.of();

  Oversight(BudgetNode budget, Safeguards safeguards) {
    this.budget = budget;
    this.safeguards = safeguards;
    auditor = safeguards.checked() ? new Auditor(budget.name()) : null;
    quarantine = new Quarantine(budget.effectiveLimit());
    wipes = safeguards.wiping() && !safeguards.checked();
  }

  public boolean isChecked() {
    return auditor != null;
  }

  /** Returns the auditor of an arena that is known to be checked. */
  public Auditor auditor() {
    return Objects.requireNonNull(auditor);
  }

  /** Returns what the arena must offer its handles to, if leaks are sampled. */
  public @Nullable Sampler startSampling(LongPredicate isLive) {
    if (safeguards.sampling() && !isChecked()) {
      Sampler started = new Sampler(isLive);
      budget.addChore(started::restart);
      sampler = started;
    }
    return sampler;
  }

  List<AllocationSite> liveSites() {
    Sampler samples = sampler;
    return auditor != null
        ? auditor.liveSites()
        : samples != null ? samples.liveSites() : List.of();
  }

  /** Does what needs an arena that still takes its handles. */
  void beforeClose() {
    quarantine.releaseAll();
    Sampler samples = sampler;
    if (samples != null) {
      sampledAtClose = samples.liveSites();
    }
  }

  void afterClose() {
    if (auditor != null) {
      auditor.close(safeguards.wiping());
    }
  }

  /** Reports what the arena found live at close, if anything. */
  public void reportLeak(long allocations, long bytes, long openScopes) {
    if (allocations <= 0 && openScopes <= 0) {
      return;
    } else if (auditor == null) {
      report("closed with", allocations, bytes, openScopes, sampledAtClose);
    } else { // The arena's own figures include guards.
      long live = auditor.allocations() - auditor.frees();
      report("closed with", live, auditor.usedBytes(), openScopes, auditor.liveSites());
    }
  }

  /** Returns where some live handles were allocated, if the arena is checked. */
  public List<AllocationSite> sitesOf(List<Long> handles) {
    return auditor == null ? List.of() : auditor.sitesOf(handles);
  }

  /** Reports allocations whose owners became unreachable. */
  public void reportDropped(long allocations, long bytes, List<AllocationSite> sites) {
    report("freed buffers that were dropped unclosed:", allocations, bytes, 0, sites);
  }

  private void report(
      String event, long allocations, long bytes, long openScopes, List<AllocationSite> sites) {
    if (allocations > 0 || openScopes > 0) {
      budget.log().countLeak(allocations, bytes);
      safeguards
          .onLeak()
          .accept(new LeakReport(budget.name(), event, allocations, bytes, openScopes, sites));
    }
  }
}

package io.harena.core.internal.diagnostics;

import io.harena.core.AllocationSite;
import io.harena.core.internal.budget.BudgetNode;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One arena's {@link Safeguards} at work: checked mode, leak sampling and leak reports.
 * Thread-safe.
 */
public final class Diagnostics {
  private static final int MAX_TAGS = 1000;

  /** Present in checked mode. */
  public final @Nullable Checker checker;

  /** Whether the arena must zero what ends. In checked mode the poison does that job. */
  public final boolean wipes;

  public final LiveProfile profile;

  private final BudgetNode budget;
  private final Safeguards safeguards;
  private volatile List<AllocationSite> sampledAtClose = List.of();

  public Diagnostics(BudgetNode budget, Safeguards safeguards) {
    this.budget = budget;
    this.safeguards = safeguards;
    profile = new LiveProfile(budget);
    checker = safeguards.checked() ? new Checker(budget.ledger) : null;
    wipes = safeguards.wiping() && !safeguards.checked();
  }

  /** Frees what checked mode was keeping from reuse, and tells whether there was any. */
  public boolean releaseQuarantine() {
    return checker != null && checker.quarantine.releaseAll();
  }

  public boolean isChecked() {
    return checker != null;
  }

  /** Returns the checker of an arena that is known to be checked. */
  public Checker checker() {
    return Objects.requireNonNull(checker);
  }

  /** Returns what the arena must offer its handles to, if leaks are sampled. */
  public @Nullable SiteSampler startSampling(LongPredicate isLive) {
    return isSampling() ? profile.startSampling(isLive) : null;
  }

  public boolean isSampling() {
    return safeguards.sampling() && !isChecked();
  }

  public List<AllocationSite> liveSites() {
    return checker != null ? checker.liveSites() : profile.sites();
  }

  /** Returns the live buffers by handler, connection and tag. Handles have none of those. */
  public Holders holders() {
    Holders holders = profile.holders();
    if (checker != null) {
      checker
          .liveSites()
          .forEach(site -> holders.tags.add(site.tag(), site.allocations(), site.bytes(), 0));
    }
    return holders;
  }

  public Map<String, Long> usageByTag() {
    Map<String, Long> usage = new TreeMap<>();
    if (profile.hasBorrowers()) {
      Holders.largest(profile.holders().tags, MAX_TAGS)
          .forEach(tag -> usage.put(tag.name(), tag.bytes()));
    }
    (profile.hasBorrowers() ? profile.handleEstimates() : liveSites().stream())
        .forEach(site -> usage.merge(site.tag(), site.bytes(), Long::sum));
    return usage;
  }

  /** Returns the biggest holders for a refusal's message, or nothing. */
  public String summary(long liveAllocations) {
    return profile.summary(liveAllocations);
  }

  /** Does what needs an arena that still takes its handles. */
  public void beforeClose() {
    releaseQuarantine();
    sampledAtClose = profile.sites();
  }

  public void afterClose() {
    profile.forget();
    if (checker != null) {
      checker.close(safeguards.wiping());
    }
  }

  /** Reports what the arena found live at close, if anything. */
  public void reportLeak(long allocations, long bytes, long openScopes) {
    if (allocations <= 0 && openScopes <= 0) {
      return;
    } else if (checker == null) {
      report("closed with", allocations, bytes, openScopes, sampledAtClose);
    } else { // The arena's own figures include guards.
      long live = checker.allocations() - checker.frees();
      report("closed with", live, checker.usedBytes(), openScopes, checker.liveSites());
    }
  }

  /** Returns where some live handles were allocated, if the arena is checked. */
  public List<AllocationSite> sitesOf(List<Long> handles) {
    return checker == null ? List.of() : checker.sitesOf(handles);
  }

  /** Reports allocations whose owners became unreachable. */
  public void reportDropped(long allocations, long bytes, List<AllocationSite> sites) {
    report("freed buffers that were dropped unclosed:", allocations, bytes, 0, sites);
  }

  private void report(
      String event, long allocations, long bytes, long openScopes, List<AllocationSite> sites) {
    if (allocations > 0 || openScopes > 0) {
      budget.telemetry.countLeak(allocations, bytes);
      safeguards
          .onLeak()
          .accept(new LeakReport(budget.name(), event, allocations, bytes, openScopes, sites));
    }
  }
}

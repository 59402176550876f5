package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.core.Registration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** The reclaim callbacks that are registered anywhere in one budget tree. Reads take no lock. */
public final class Callbacks {
  final Telemetry telemetry;
  private final Map<Ledger, List<Callback>> byOwner = new ConcurrentHashMap<>();
  private final Map<String, CallbackCounts> countsByName = new ConcurrentSkipListMap<>();

  private final CallbackCounts total = new CallbackCounts("all", null);

  public Callbacks(Telemetry telemetry) {
    this.telemetry = telemetry;
  }

  public Registration register(Ledger owner, String name, Reclaimer reclaimer) {
    Callback[] added = new Callback[1];
    owner.whileOpen(() -> added[0] = add(owner, name, reclaimer));
    telemetry.changed(added[0].counts);
    return () -> remove(added[0]);
  }

  private synchronized Callback add(Ledger owner, String name, Reclaimer reclaimer) {
    CallbackCounts counts =
        countsByName.computeIfAbsent(name, first -> new CallbackCounts(first, total));
    counts.registrations++;
    Callback callback = new Callback(owner, reclaimer, counts);
    byOwner.computeIfAbsent(owner, first -> new CopyOnWriteArrayList<>()).add(callback);
    return callback;
  }

  private void remove(Callback callback) {
    callback.cancel();
    if (tryRemove(callback)) {
      telemetry.changed(callback.counts);
    }
  }

  private synchronized boolean tryRemove(Callback callback) {
    List<Callback> siblings = byOwner.get(callback.owner);
    if (siblings == null || !siblings.remove(callback)) {
      return false;
    }
    if (siblings.isEmpty()) {
      byOwner.remove(callback.owner);
    }
    if (--callback.counts.registrations == 0) {
      countsByName.remove(callback.counts.name());
    }
    return true;
  }

  /** Removes the callbacks of a budget that has closed. */
  public void removeAll(Ledger owner) {
    of(owner).forEach(this::remove);
  }

  List<Callback> of(Ledger owner) {
    return byOwner.getOrDefault(owner, List.of());
  }

  public boolean isEmpty() {
    return countsByName.isEmpty();
  }

  /** Returns the figures for each name as they are now, ordered by name. */
  public List<ReclaimerStats> snapshot() {
    return countsByName.values().stream().map(CallbackCounts::snapshot).toList();
  }

  /** Returns the sums over every callback that there has been. */
  public ReclaimerStats total() {
    return total.snapshot();
  }

  /** As {@link #snapshot}, but the figures keep running. */
  public List<ReclaimerStats> running() {
    return List.copyOf(countsByName.values());
  }

  /** Tells whether running figures still have a callback behind them. Once false, it stays so. */
  public boolean isRegistered(ReclaimerStats running) {
    return countsByName.get(running.name()) == running;
  }
}

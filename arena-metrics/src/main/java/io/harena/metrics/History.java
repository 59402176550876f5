package io.harena.metrics;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceSnapshot;
import io.harena.core.ArenaStats;
import io.harena.core.Registration;
import io.harena.core.internal.monitor.Monitor;
import io.harena.metrics.internal.snapshot.SnapshotTree;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/**
 * The last five minutes of a service, so that a page has something to show at once. Thread-safe.
 */
final class History {
  static final long PERIOD_MILLIS = 500;
  private static final int LENGTH = 600;

  /** Counts are of what happened since the sample before, and the pressure is the highest. */
  private record Sample(
      long millis,
      long usedBytes,
      long heldBytes,
      long allocationsPerSecond,
      long reclaimedBytes,
      long refusals,
      int pressure,
      int servicePressure) {}

  private final ArenaService service;
  private final Deque<Sample> samples = new ArrayDeque<>();
  private final AtomicInteger highestPressure = new AtomicInteger();
  private final Registration listener;
  private ServiceSnapshot last;
  private long lastReclaimed;
  private long lastNanos = System.nanoTime();

  History(ArenaService service) {
    this.service = service;
    this.last = service.snapshot();
    this.lastReclaimed = Monitor.of(service.budget()).reclaimTotal().reclaimedBytes();
    this.listener =
        service
            .budget()
            .onPressure(level -> highestPressure.accumulateAndGet(Meters.level(level), Math::max));
    record(last, 1);
  }

  synchronized void sample() {
    long now = System.nanoTime();
    record(service.snapshot(), Math.max(1, now - lastNanos));
    lastNanos = now;
  }

  private void record(ServiceSnapshot now, long elapsedNanos) {
    long allocations = allocationsSince(last.arenas(), now.arenas());
    long reclaimedInAll = Monitor.of(service.budget()).reclaimTotal().reclaimedBytes();
    int servicePressure = Math.max(highestPressure.getAndSet(0), Meters.level(now.pressure()));
    int pressure =
        now.arenas().stream()
            .mapToInt(arena -> Meters.level(arena.pressure()))
            .reduce(servicePressure, Math::max);
    if (samples.size() == LENGTH) {
      samples.removeFirst();
    }
    samples.add(
        new Sample(
            System.currentTimeMillis(),
            now.usedBytes(),
            now.heldBytes(),
            Math.round(allocations * 1e9 / elapsedNanos),
            reclaimedInAll - lastReclaimed,
            now.refusals() - last.refusals(),
            pressure,
            servicePressure));
    lastReclaimed = reclaimedInAll;
    last = now;
  }

  /** Goes name by name, because a total would fall whenever one of its parts was closed. */
  private static long allocationsSince(List<ArenaStats> before, List<ArenaStats> after) {
    Map<String, Long> earlier = new HashMap<>();
    before.forEach(each -> earlier.put(each.name(), each.allocations()));
    return after.stream()
        .mapToLong(each -> Math.max(0, each.allocations() - earlier.getOrDefault(each.name(), 0L)))
        .sum();
  }

  /** Returns a list for each figure, oldest first. The names are API. */
  synchronized Map<String, Object> columns() {
    return SnapshotTree.object(
        "millis", column(Sample::millis),
        "usedBytes", column(Sample::usedBytes),
        "heldBytes", column(Sample::heldBytes),
        "allocationsPerSecond", column(Sample::allocationsPerSecond),
        "reclaimedBytes", column(Sample::reclaimedBytes),
        "refusals", column(Sample::refusals),
        "pressure", column(Sample::pressure),
        "servicePressure", column(Sample::servicePressure));
  }

  private List<Number> column(Function<Sample, Number> figure) {
    return samples.stream().map(figure).toList();
  }

  void close() {
    listener.close();
  }
}

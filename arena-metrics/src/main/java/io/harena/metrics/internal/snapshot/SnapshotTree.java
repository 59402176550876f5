package io.harena.metrics.internal.snapshot;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ServiceSnapshot;
import io.harena.concurrent.SizeClassStats;
import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.Pressure;
import io.harena.core.ReclaimerStats;
import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.Refusal;
import io.harena.core.internal.budget.ShedLog;
import io.harena.core.internal.monitor.Monitor;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * A snapshot as maps, lists, strings and numbers, which any JSON writer takes as they are. The
 * field names are API, of {@code /api/snapshot} and {@code /actuator/harena}.
 */
public final class SnapshotTree {
  private SnapshotTree() {}

  public static Map<String, Object> of(ArenaService service) {
    ServiceSnapshot now = service.snapshot();
    List<Arena> arenas = service.arenas();
    List<ShortBudget> shortBudgets = ShortBudget.findAll(service.budget(), arenas);
    Map<String, Object> tree =
        object(
            "service", now.name(),
            "usedBytes", now.usedBytes(),
            "heldBytes", now.heldBytes(),
            "peakBytes", now.peakBytes(),
            "limitBytes", now.limitBytes(),
            "pressure", name(now.pressure()),
            "liveAllocations", now.liveAllocations(),
            "leakedAllocations", now.leakedAllocations(),
            "refusals", now.refusals(),
            "shortBudgets", shortBudgets.stream().map(SnapshotTree::shortBudget).toList(),
            "arenas", arenas.stream().map(SnapshotTree::arena).toList(),
            "reclaimers", now.reclaimers().stream().map(SnapshotTree::reclaimer).toList());
    Monitor monitor = Monitor.of(service.budget());
    tree.put("reclaimTotal", reclaimer(monitor.reclaimTotal()));
    tree.put("lastRefusals", monitor.lastRefusals().stream().map(SnapshotTree::refusal).toList());
    Overload overload = monitor.overload();
    tree.put("pausedConnections", overload.paused.get());
    tree.put("shedConnections", overload.log.total());
    tree.put("lastShed", overload.log.newestFirst().stream().map(SnapshotTree::shed).toList());
    tree.put("droppedBuffers", monitor.droppedBuffers());
    tree.put("housekeepingAgeMillis", monitor.millisSinceHousekeeping());
    tree.put("closed", monitor.isClosed());
    monitor.outsideBytes().ifPresent(bytes -> tree.put("outsideBytes", bytes));
    return tree;
  }

  private static Map<String, Object> shortBudget(ShortBudget found) {
    Budget budget = found.budget();
    long used = Monitor.of(budget).usedBytes();
    long held = budget.heldBytes();
    Map<String, Object> fields =
        object(
            "name", budget.name(),
            "kind", found.kind(),
            "pressure", name(found.cause().level()),
            "cause", found.cause().limitHit() ? "limit" : "watermark",
            "usedBytes", Math.max(0, Math.min(used, held)),
            "heldBytes", held,
            "limitBytes", budget.limitBytes(),
            "endsBelowBytes", found.cause().endsBelowBytes(),
            "arenas", found.arenas(),
            "path", Monitor.of(budget).path());
    Refusal hit = found.cause().lastHit();
    if (found.cause().limitHit() && hit != null) {
      fields.put("lastHit", refusal(hit));
    }
    return fields;
  }

  private static Map<String, Object> refusal(Refusal refusal) {
    return object(
        "millis", refusal.epochMillis(),
        "requester", refusal.requester(),
        "bytes", refusal.bytes(),
        "cause", refusal.cause().name().toLowerCase(Locale.ROOT),
        "budget", refusal.budget(),
        "limitBytes", refusal.limitBytes());
  }

  private static Map<String, Object> shed(ShedLog.Entry entry) {
    return object(
        "millis", entry.epochMillis(),
        "connection", entry.connection(),
        "bytes", entry.bytes(),
        "cause", entry.cause().name().toLowerCase(Locale.ROOT));
  }

  /** Returns an arena's size classes, and then the sizes that have segments to themselves. */
  public static List<SizeClassStats> sizeClasses(Arena arena) {
    record Large(int slotSize, long slots, long usedSlots) implements SizeClassStats {}
    if (!(arena instanceof BucketAllocator buckets)) {
      return List.of();
    }
    List<SizeClassStats> classes = new ArrayList<>(buckets.sizeClasses());
    Monitor.of(arena.budget())
        .largeSlots()
        .forEach((size, slots) -> classes.add(new Large(size, slots[0], slots[1])));
    return classes;
  }

  private static Map<String, Object> arena(Arena arena) {
    ArenaStats stats = arena.stats();
    Monitor monitor = Monitor.of(arena.budget());
    return object(
        "name", stats.name(),
        "usedBytes", stats.usedBytes(),
        "heldBytes", stats.heldBytes(),
        "cachedBytes", stats.cachedBytes(),
        "peakBytes", stats.peakBytes(),
        "limitBytes", stats.limitBytes(),
        "fragmentation", fragmentation(stats),
        "pressure", name(stats.pressure()),
        "ownPressure", name(arena.budget().pressure()),
        "liveAllocations", stats.liveAllocations(),
        "openScopes", stats.openScopes(),
        "allocations", stats.allocations(),
        "frees", stats.frees(),
        "refusals", stats.refusals(),
        "relocatedBytes", monitor.relocatedBytes(),
        "compactedBytes", monitor.compactedBytes(),
        "sizeClasses", sizeClasses(arena).stream().map(SnapshotTree::sizeClass).toList());
  }

  private static Map<String, Object> sizeClass(SizeClassStats stats) {
    return object(
        "slotSize", stats.slotSize(), "slots", stats.slots(), "usedSlots", stats.usedSlots());
  }

  private static Map<String, Object> reclaimer(ReclaimerStats stats) {
    return object(
        "name", stats.name(),
        "calls", stats.calls(),
        "reclaimedBytes", stats.reclaimedBytes(),
        "failures", stats.failures(),
        "totalNanos", stats.totalNanos());
  }

  /** Returns the share of held bytes that is neither used nor cached. */
  public static double fragmentation(ArenaStats stats) {
    long idle = stats.heldBytes() - stats.usedBytes() - stats.cachedBytes();
    return stats.liveAllocations() == 0 || stats.heldBytes() == 0
        ? 0
        : Math.max(0, (double) idle / stats.heldBytes());
  }

  /** Returns an ordered, modifiable map. Takes names and values in turn. */
  public static Map<String, Object> object(Object... namesAndValues) {
    Map<String, Object> fields = new LinkedHashMap<>();
    for (int i = 0; i < namesAndValues.length; i += 2) {
      fields.put((String) namesAndValues[i], namesAndValues[i + 1]);
    }
    return fields;
  }

  public static String name(Pressure pressure) {
    return pressure.name().toLowerCase(Locale.ROOT);
  }
}

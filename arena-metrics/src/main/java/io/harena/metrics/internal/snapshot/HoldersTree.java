package io.harena.metrics.internal.snapshot;

import static io.harena.metrics.internal.snapshot.SnapshotTree.object;

import io.harena.concurrent.ArenaService;
import io.harena.core.AllocationSite;
import io.harena.core.Arena;
import io.harena.core.internal.diagnostics.Holder;
import io.harena.core.internal.diagnostics.Holders;
import io.harena.core.internal.diagnostics.Ranking;
import io.harena.core.internal.monitor.Monitor;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * Who holds a service's memory, in the form of a {@link SnapshotTree}. The field names are API, of
 * {@code /api/holders} and {@code /actuator/harena/holders}.
 */
public final class HoldersTree {
  /** Of arenas, and of each kind of holder in one. */
  private static final int MOST = 10;

  private record Used(Arena arena, long bytes) {}

  private HoldersTree() {}

  public static Map<String, Object> of(ArenaService service) {
    List<Used> fullest =
        service.arenas().stream()
            .map(arena -> new Used(arena, arena.stats().usedBytes()))
            .filter(each -> each.bytes > 0)
            .sorted(Comparator.comparingLong(Used::bytes).reversed())
            .toList();
    List<Map<String, Object>> arenas = new ArrayList<>();
    for (int i = 0; i < fullest.size() && arenas.size() < MOST; i++) {
      addIfKnown(fullest.get(i), arenas);
    }
    return object("service", service.budget().name(), "arenas", arenas);
  }

  private static void addIfKnown(Used used, List<Map<String, Object>> arenas) {
    Holders holders = Monitor.of(used.arena.budget()).holders();
    List<Map<String, Object>> tags = largest(holders.tags);
    List<AllocationSite> sites = used.arena.liveSites();
    if (!tags.isEmpty() || !sites.isEmpty()) {
      arenas.add(
          object(
              "name", used.arena.name(),
              "usedBytes", used.bytes,
              "handlers", largest(holders.handlers),
              "connections", largest(holders.connections),
              "tags", tags,
              "sites", sites.stream().limit(MOST).map(HoldersTree::site).toList()));
    }
  }

  private static List<Map<String, Object>> largest(Ranking<String> ranking) {
    return Holders.largest(ranking, MOST).stream().map(HoldersTree::holder).toList();
  }

  private static Map<String, Object> holder(Holder holder) {
    return object(
        "name", holder.safeName(),
        "bytes", holder.bytes(),
        "allocations", holder.allocations(),
        "ageMillis", holder.ageMillis());
  }

  private static Map<String, Object> site(AllocationSite site) {
    return object(
        "tag", Holder.safe(site.tag()),
        "bytes", site.bytes(),
        "allocations", site.allocations(),
        "stack", site.stack().stream().map(StackTraceElement::toString).toList());
  }
}

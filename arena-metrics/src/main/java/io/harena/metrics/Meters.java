package io.harena.metrics;

import static io.micrometer.core.instrument.binder.BaseUnits.BYTES;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.Pressure;
import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.core.internal.monitor.Monitor;
import io.harena.metrics.internal.snapshot.SnapshotTree;
import io.micrometer.core.instrument.Tags;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** The meters' names, units and meanings. Names are API. */
@SuppressWarnings("LongDoubleConversion") // Meters are doubles; only an absent limit loses digits.
final class Meters {
  private static final String RATIO = "ratio";
  private static final String ALLOCATIONS = "allocations";

  /** The upper ends of the ranges that the depth of a search is counted in. */
  private static final int[] DEPTHS = {0, 1, 2, 4, 8, Reclaimer.MAX_ATTEMPTS};

  private Meters() {}

  static void ofService(MeterGroup group, Tags tags, ArenaService service, Monitor monitor) {
    Budget root = service.budget();
    LongSupplier used = () -> service.snapshot().usedBytes();
    group.gauge(
        "service.used",
        BYTES,
        "Bytes that live allocations asked for, in all arenas",
        tags,
        used::getAsLong);
    group.gauge(
        "service.held",
        BYTES,
        "Bytes that all arenas have taken from their sources",
        tags,
        root::heldBytes);
    group.gauge(
        "service.lingering",
        BYTES,
        "Bytes that closed arenas have left to the garbage collector",
        tags,
        monitor::lingeringBytes);
    if (monitor.outsideBytes().isPresent()) {
      group.gauge(
          "service.outside",
          BYTES,
          "Direct memory of the JDK and of Netty that is outside the limit",
          tags,
          () -> monitor.outsideBytes().orElse(0));
    }
    group.gauge(
        "service.peak", BYTES, "Most bytes that the service has held", tags, root::peakBytes);
    group.gauge(
        "service.limit", BYTES, "Most bytes that the service may hold", tags, root::limitBytes);
    group.gauge(
        "service.utilization",
        RATIO,
        "Used bytes over the service's limit",
        tags,
        () -> ratio(used.getAsLong(), root.limitBytes()));
    group.gauge(
        "service.pressure",
        null,
        "Pressure on the service's limit: 0 normal, 1 high, 2 critical",
        tags,
        () -> level(root.pressure()));
    group.counter(
        "service.refused",
        "requests",
        "Requests refused after reclaim, in closed arenas too",
        tags,
        root::refusals);
    group.counter(
        "service.leaked",
        BYTES,
        "Bytes that were live when their arenas closed",
        tags,
        monitor::leakedBytes);
    group.counter(
        "service.pauses",
        "pauses",
        "Times that every thread was stopped, for their caches or for lingering memory",
        tags,
        monitor::pauses);
    group.counter(
        "service.leaks",
        ALLOCATIONS,
        "Allocations that were live when their arenas closed",
        tags,
        monitor::leakedAllocations);
    group.counter(
        "service.dropped",
        "buffers",
        "ByteBufs that were sampled or tracked, and then collected without a release",
        tags,
        monitor::droppedBuffers);
    group.gauge(
        "service.paused",
        "connections",
        "Connections whose reads a throttle is holding back",
        tags,
        () -> monitor.overload().paused.get());
    group.counter(
        "service.shed",
        "connections",
        "Connections that were closed for the memory that they held",
        tags,
        monitor.overload().log::total);
    for (int i = 0; i < DEPTHS.length; i++) {
      int from = i == 0 ? 0 : DEPTHS[i - 1] + 1;
      int to = DEPTHS[i];
      group.counter(
          "reclaim.searches",
          "searches",
          "Requests that did not fit at once, by the rounds of callbacks that they ran",
          tags.and("attempts", from == to ? "" + to : from + "-" + to),
          () -> IntStream.rangeClosed(from, to).mapToLong(monitor::searches).sum());
    }
  }

  static void ofArena(MeterGroup group, Tags tags, Arena arena) {
    group.gauge(
        "arena.used",
        BYTES,
        "Bytes that live allocations asked for",
        tags,
        () -> arena.stats().usedBytes());
    group.gauge(
        "arena.held", BYTES, "Bytes taken from the source", tags, arena.budget()::heldBytes);
    group.gauge(
        "arena.cached",
        BYTES,
        "Free bytes set aside for quick reuse",
        tags,
        () -> arena.stats().cachedBytes());
    group.gauge(
        "arena.peak", BYTES, "Most bytes that the arena has held", tags, arena.budget()::peakBytes);
    group.gauge(
        "arena.limit",
        BYTES,
        "Tightest limit on the arena",
        tags,
        () -> arena.stats().limitBytes());
    group.gauge(
        "arena.live", ALLOCATIONS, "Live allocations", tags, () -> arena.stats().liveAllocations());
    group.gauge(
        "arena.open",
        "scopes",
        "Scopes open, or guards out",
        tags,
        () -> arena.stats().openScopes());
    group.gauge(
        "arena.utilization",
        RATIO,
        "Used bytes over the tightest limit",
        tags,
        () -> utilization(arena.stats()));
    group.gauge(
        "arena.fragmentation",
        RATIO,
        "Share of the held bytes that is neither used nor cached",
        tags,
        () -> SnapshotTree.fragmentation(arena.stats()));
    group.gauge(
        "arena.pressure",
        null,
        "Highest pressure on any limit above: 0 normal, 1 high, 2 critical",
        tags,
        () -> level(arena.stats().pressure()));
    group.counter(
        "arena.allocations",
        ALLOCATIONS,
        "Allocations made",
        tags,
        () -> arena.stats().allocations());
    group.counter("arena.frees", "frees", "Allocations ended", tags, () -> arena.stats().frees());
    group.counter(
        "arena.refused",
        "requests",
        "Requests refused after reclaim",
        tags,
        arena.budget()::refusals);
    group.counter(
        "arena.taken",
        "segments",
        "Segments taken from the source",
        tags,
        () -> arena.stats().segmentsTaken());
    group.counter(
        "arena.returned",
        "segments",
        "Segments given back",
        tags,
        () -> arena.stats().segmentsReturned());
    if (arena instanceof BucketAllocator) {
      Monitor monitor = Monitor.of(arena.budget());
      group.counter(
          "arena.relocated",
          BYTES,
          "Bytes of the allocations that were relocated",
          tags,
          monitor::relocatedBytes);
      group.counter(
          "arena.compacted",
          BYTES,
          "Bytes of the buckets that compaction emptied",
          tags,
          monitor::compactedBytes);
    }
  }

  static void ofGroup(MeterGroup group, Tags tags, Budget budget) {
    Monitor monitor = Monitor.of(budget);
    group.gauge(
        "group.used",
        BYTES,
        "Bytes that live allocations asked for, in a group's arenas",
        tags,
        monitor::usedBytes);
    group.gauge("group.held", BYTES, "Bytes that a group's arenas hold", tags, budget::heldBytes);
    group.gauge("group.limit", BYTES, "Most bytes that a group may hold", tags, budget::limitBytes);
    group.gauge(
        "group.pressure",
        null,
        "Pressure on a group's limit: 0 normal, 1 high, 2 critical",
        tags,
        () -> level(budget.pressure()));
    group.counter(
        "group.refused",
        "requests",
        "Requests refused in a group's arenas",
        tags,
        budget::refusals);
  }

  static void ofCallback(MeterGroup group, Tags serviceTags, ReclaimerStats counts) {
    Tags tags = serviceTags.and("callback", counts.name());
    group.timer(
        "reclaim.calls", "Calls of a reclaim callback", tags, counts::calls, counts::totalNanos);
    group.counter(
        "reclaim.freed",
        BYTES,
        "Bytes that a reclaim callback says it freed",
        tags,
        counts::reclaimedBytes);
    group.counter(
        "reclaim.failed",
        "calls",
        "Calls of a reclaim callback that threw",
        tags,
        counts::failures);
  }

  private static double utilization(ArenaStats stats) {
    return ratio(stats.usedBytes(), stats.limitBytes());
  }

  private static double ratio(long part, long whole) {
    return whole == 0 ? 0 : Math.max(0, (double) part / whole);
  }

  static int level(Pressure pressure) {
    return switch (pressure) {
      case NORMAL -> 0;
      case HIGH -> 1;
      case CRITICAL -> 2;
    };
  }
}

package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.Registration;
import io.harena.testing.Warns;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ArenaMetricsTest {
  private static final int MIB = 1 << 20;

  private final MeterRegistry registry = new SimpleMeterRegistry();
  private final ArenaService service =
      ArenaService.builder()
          .name("app")
          .limit(8 * MIB)
          .manualHousekeeping()
          .onLeak(leak -> {})
          .build();

  @BeforeEach
  void bindAndForgetTheBinder() {
    ArenaMetrics.of(service).withSizeClasses().bindTo(registry);
  }

  @AfterEach
  void close() {
    service.close();
  }

  private double value(String name, String... tags) {
    return registry
        .get("harena." + name)
        .tag("service", "app")
        .tags(tags)
        .meter()
        .measure()
        .iterator()
        .next()
        .getValue();
  }

  private void assertValues(String prefix, Map<String, Number> expected, String... tags) {
    expected.forEach(
        (name, value) ->
            assertThat(value(prefix + name, tags)).as(name).isEqualTo(value.doubleValue()));
  }

  @Test
  void valuesAreExactWhenQuietAndSurviveACollection() {
    Allocator arena = service.buckets("feed", 4 * MIB);
    arena.allocate(MIB);
    arena.free(arena.allocate(MIB));
    arena.free(arena.allocate(MIB));
    arena.tryAllocate(5 * MIB);
    service.scopes("scratch").open();
    System.gc();

    assertValues(
        "arena.",
        Map.of(
            "used",
            MIB,
            "held",
            2 * MIB,
            "peak",
            2 * MIB,
            "limit",
            4 * MIB,
            "live",
            1,
            "utilization",
            0.25,
            "fragmentation",
            0.5),
        "arena",
        "feed");
    assertValues(
        "arena.",
        Map.of("allocations", 3, "frees", 2, "refused", 1, "taken", 2, "returned", 0, "cached", 0),
        "arena",
        "feed");
    assertValues("class.", Map.of("held", MIB, "used", MIB), "arena", "feed", "size", "" + MIB);
    assertValues(
        "service.",
        Map.of("used", MIB, "held", 2 * MIB, "limit", 8 * MIB, "utilization", 0.125, "refused", 1));
    assertThat(value("arena.open", "arena", "scratch")).isOne();
  }

  @Test
  void compactionCountsWhatItMovesAndEmpties() {
    BucketAllocator arena = service.buckets("sparse");
    LongAdder moved = new LongAdder();
    arena.onCompact(handle -> moved.add(arena.relocate(handle) == handle ? 0 : 500));
    long[] handles = LongStream.generate(() -> arena.allocate(500)).limit(2000).toArray();
    IntStream.range(0, 2000).filter(i -> i % 4 > 0).forEach(i -> arena.free(handles[i]));

    arena.compact(Long.MAX_VALUE);

    assertThat(value("arena.relocated", "arena", "sparse"))
        .isPositive()
        .isEqualTo(moved.doubleValue());
    assertThat(value("arena.compacted", "arena", "sparse")).isGreaterThan(1400 * 512);
  }

  @Test
  void groupsHaveMetersUnderTheirPathsUntilTheyClose() {
    Budget tenants = service.budget().child("tenants", 6 * MIB, 0);
    Budget acme = tenants.child("acme", 2 * MIB, 0);
    Allocator orders = service.buckets("orders", ArenaOptions.defaults().withParent(acme));
    orders.allocate(MIB);
    orders.tryAllocate(2 * MIB);

    assertValues(
        "group.",
        Map.of("used", MIB, "held", MIB, "limit", 2 * MIB, "refused", 1),
        "group",
        "tenants/acme");
    orders.close();
    acme.close();
    assertThat(registry.find("harena.group.limit").gauges())
        .singleElement()
        .extracting(Gauge::value)
        .isEqualTo(6.0 * MIB);
  }

  @Test
  void aNameThatIsClosedAndReopenedGetsFreshMetersAndItsLeakIsKept() {
    int metersBefore = registry.getMeters().size();
    service.buckets("feed").allocate(100);
    service.buckets("feed").close();
    assertThat(registry.getMeters()).hasSize(metersBefore);

    service.bump("feed").allocate(7, Block.create());
    assertValues("arena.", Map.of("used", 7, "allocations", 1), "arena", "feed");
    assertValues("service.", Map.of("leaks", 1, "leaked", 100));
  }

  @Test
  @Warns("callback 'broken' threw")
  void callbacksAreCountedByNameWhileRegistered() {
    Allocator arena = service.buckets("cache");
    Deque<Long> entries = new ArrayDeque<>();
    IntStream.range(0, 8).forEach(i -> entries.add(arena.allocate(MIB)));
    Registration broken =
        service.onReclaim(
            "broken",
            (bytesNeeded, attempt) -> {
              throw new IllegalStateException("planned failure");
            });
    service.onReclaim(
        "evict",
        (bytesNeeded, attempt) -> {
          arena.free(entries.remove());
          return MIB;
        });
    arena.allocate(3 * MIB);

    FunctionTimer timer =
        registry.get("harena.reclaim.calls").tag("callback", "evict").functionTimer();
    assertThat(timer.count()).isEqualTo(3);
    assertThat(timer.totalTime(TimeUnit.NANOSECONDS)).isPositive();
    assertValues("reclaim.", Map.of("freed", 3 * MIB, "failed", 0), "callback", "evict");
    assertValues("reclaim.", Map.of("freed", 0, "failed", 1), "callback", "broken");
    assertThat(
            List.of(
                value("reclaim.searches", "attempts", "2"),
                value("reclaim.searches", "attempts", "3-4")))
        .containsExactly(0.0, 1.0);
    broken.close();
    assertThat(registry.find("harena.reclaim.failed").tag("callback", "broken").meters()).isEmpty();
  }

  @Test
  void underLoadNoValueIsNegativeOrNaN() throws Exception {
    service.buckets("empty", 0);
    Future<?> load =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 0; round < 100; round++) {
                try (Allocator arena = service.buckets("busy")) {
                  IntStream.range(0, 5000).forEach(size -> arena.free(arena.allocate(size)));
                }
              }
            });
    do {
      for (Meter meter : registry.getMeters()) {
        assertThat(meter.measure())
            .as(meter.getId().toString())
            .allMatch(each -> each.getValue() >= 0);
      }
    } while (!load.isDone());
    load.get();
  }

  @Test
  void sizeClassesAreOptInAndClosingRemovesEverything() {
    MeterRegistry other = new SimpleMeterRegistry();
    service.buckets("feed");
    ArenaMetrics metrics = ArenaMetrics.of(service);
    metrics.bindTo(other);
    metrics.bindTo(other);
    assertThat(registry.getMeters()).hasSize(other.getMeters().size() + 38);
    assertThat(other.getMeters())
        .allMatch(
            meter ->
                meter.getId().getName().matches("harena(\\.[a-z]+)+")
                    && !meter.getId().getDescription().isEmpty());
    metrics.close();
    service.buckets("later");
    assertThat(other.getMeters()).isEmpty();
  }
}

package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.internal.budget.BudgetNode;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DashboardContentTest {
  private static final int MIB = 1 << 20;

  private ArenaService service;
  private Dashboard dashboard;

  private void start(String name) throws IOException {
    service =
        ArenaService.builder()
            .name(name)
            .limit(8 * MIB)
            .manualHousekeeping()
            .onLeak(leak -> {})
            .build();
    dashboard = Dashboard.start(service, 0);
  }

  @AfterEach
  void close() {
    dashboard.close();
    service.close();
  }

  static List<String> awkwardNames() {
    return List.of(
        "<script>\"x",
        "back\\slash\\n\\",
        "two\nlines 1\r\n# HELP",
        "größe-竞技场-🏟",
        "a\",b=\"c} 1",
        " \t");
  }

  @Test
  void theSnapshotHasTheServicesFigures() throws IOException {
    start("app");
    Allocator feed = service.buckets("feed", 4 * MIB);
    feed.allocate(MIB);
    feed.free(feed.allocate(MIB));
    feed.tryAllocate(5 * MIB);
    service.onReclaim("idle", (bytesNeeded, attempt) -> 0);

    ObjectNode snapshot = (ObjectNode) Http.snapshot(dashboard);
    snapshot.remove(List.of("history", "housekeepingAgeMillis"));
    assertThat(((ObjectNode) snapshot.at("/lastRefusals/0")).remove("millis").asLong())
        .isCloseTo(System.currentTimeMillis(), within(60_000L));
    assertThat(snapshot)
        .isEqualTo(
            Http.JSON.readTree(
                """
                {"service": "app", "usedBytes": 1048576, "heldBytes": 2097152,
                 "peakBytes": 2097152, "limitBytes": 8388608, "pressure": "normal",
                 "liveAllocations": 1, "leakedAllocations": 0, "refusals": 1, "shortBudgets": [],
                 "arenas": [{
                   "name": "feed", "usedBytes": 1048576, "heldBytes": 2097152, "cachedBytes": 0,
                   "peakBytes": 2097152, "limitBytes": 4194304, "fragmentation": 0.5,
                   "pressure": "normal", "ownPressure": "normal",
                   "liveAllocations": 1, "openScopes": 0,
                   "allocations": 2, "frees": 1, "refusals": 1,
                   "relocatedBytes": 0, "compactedBytes": 0,
                   "sizeClasses": [{"slotSize": 1048576, "slots": 1, "usedSlots": 1}]}],
                 "reclaimers": [
                   {"name": "idle", "calls": 0, "reclaimedBytes": 0, "failures": 0,
                    "totalNanos": 0}],
                 "reclaimTotal": {"name": "all", "calls": 0, "reclaimedBytes": 0, "failures": 0,
                   "totalNanos": 0},
                 "lastRefusals": [
                   {"requester": ["app", "feed"], "bytes": 5242880, "cause": "size",
                    "budget": ["app", "feed"], "limitBytes": 4194304}],
                 "pausedConnections": 0, "shedConnections": 0, "lastShed": [],
                 "droppedBuffers": 0, "closed": false, "growing": []}
                """));
    assertThat(Series.scrape(dashboard))
        .contains(
            new Series("harena_service_held_bytes", Map.of("service", "app"), 2 * MIB),
            new Series("harena_arena_used_bytes", Map.of("service", "app", "arena", "feed"), MIB));
  }

  private JsonNode snapshotAfterHousekeeping() throws IOException {
    ((BudgetNode) service.budget()).tick();
    return Http.snapshot(dashboard);
  }

  @Test
  void aRequestThatHitsTheServicesLimitIsNotBlamedOnItsArenas() throws IOException {
    start("app");
    Allocator feed = service.buckets("feed");
    service.buckets("idle");
    IntStream.range(0, 5).forEach(i -> feed.allocate(MIB));
    JsonNode expected =
        Http.JSON.readTree(
            """
            [{"name": "app", "kind": "service", "pressure": "critical", "cause": "limit",
              "usedBytes": 5242880, "heldBytes": 5242880, "limitBytes": 8388608,
              "endsBelowBytes": 6710886, "arenas": ["feed", "idle"], "path": ["app"],
              "lastHit": {"requester": ["app", "feed"], "bytes": 4194304, "cause": "limit",
                "budget": ["app"], "limitBytes": 8388608}}]
            """);

    // A hit counts for one second, which a slow machine may need for the request.
    await()
        .untilAsserted(
            () -> {
              feed.tryAllocate(4 * MIB);
              JsonNode snapshot = snapshotAfterHousekeeping();
              snapshot.findValues("lastHit").forEach(hit -> ((ObjectNode) hit).remove("millis"));
              assertThat(snapshot.get("shortBudgets")).isEqualTo(expected);
              assertThat(snapshot.get("arenas").findValuesAsText("pressure"))
                  .containsExactly("critical", "critical");
              assertThat(snapshot.findValuesAsText("ownPressure"))
                  .containsExactly("normal", "normal");
            });
    await().until(() -> snapshotAfterHousekeeping().get("shortBudgets").isEmpty());
  }

  @Test
  void groupsAndArenasAboveTheirWatermarksAreToldApart() throws IOException {
    start("app");
    ArenaOptions inGroup =
        ArenaOptions.defaults().withParent(service.budget().child("a", 4 * MIB, 0));
    service.buckets("a", inGroup.withLimit(MIB)).allocate(MIB);
    service.buckets("b", inGroup).allocate(2 * MIB);
    service.buckets("outside");

    JsonNode snapshot = snapshotAfterHousekeeping();
    assertThat(snapshot.get("shortBudgets"))
        .isEqualTo(
            Http.JSON.readTree(
                """
                [{"name": "a", "kind": "group", "pressure": "high", "cause": "watermark",
                  "usedBytes": 3145728, "heldBytes": 3145728, "limitBytes": 4194304,
                  "endsBelowBytes": 2726298, "arenas": ["a", "b"], "path": ["app", "a"]},
                 {"name": "a", "kind": "arena", "pressure": "critical", "cause": "watermark",
                  "usedBytes": 1048576, "heldBytes": 1048576, "limitBytes": 1048576,
                  "endsBelowBytes": 838861, "arenas": ["a"], "path": ["app", "a", "a"]}]
                """));
    assertThat(snapshot.findValuesAsText("ownPressure"))
        .containsExactly("critical", "normal", "normal");
  }

  @Test
  void historyKeepsWhatHappenedBetweenRequests() throws IOException {
    start("app");
    Allocator cache = service.buckets("cache");
    Deque<Long> entries = new ArrayDeque<>();
    IntStream.range(0, 8).forEach(i -> entries.add(cache.allocate(MIB)));
    cache.tryAllocate(MIB);
    await().until(() -> service.housekeeper().doWork() > 0);
    service.onReclaim(
        "evict",
        (bytesNeeded, attempt) -> {
          cache.free(entries.remove());
          return MIB;
        });
    cache.allocate(MIB);

    await()
        .untilAsserted(
            () -> {
              JsonNode history = Http.snapshot(dashboard).get("history");
              assertThat(history).allMatch(each -> each.size() == history.get("millis").size());
              assertThat(column(history, "usedBytes")).startsWith(0).endsWith(8 * MIB);
              assertThat(LongStream.of(column(history, "reclaimedBytes")).sum()).isEqualTo(MIB);
              assertThat(column(history, "refusals")).containsOnlyOnce(1);
              assertThat(column(history, "pressure")).startsWith(0).endsWith(2);
              assertThat(LongStream.of(column(history, "allocationsPerSecond")).sum()).isPositive();
            });
  }

  private static long[] column(JsonNode history, String name) {
    return Http.JSON.convertValue(history.get(name), long[].class);
  }

  @ParameterizedTest
  @MethodSource("awkwardNames")
  void namesStayText(String name) throws IOException {
    start(name);
    service.buckets(name).allocate(100);
    service.onReclaim(name, (bytesNeeded, attempt) -> 0);

    JsonNode snapshot = Http.snapshot(dashboard);
    assertThat(List.of("/service", "/arenas/0/name", "/reclaimers/0/name"))
        .allSatisfy(field -> assertThat(snapshot.at(field).asText()).isEqualTo(name));
    assertThat(Http.get(dashboard, "/api/snapshot").body()).doesNotContain("<", "\n");
    assertThat(Series.scrape(dashboard))
        .contains(
            new Series("harena_arena_used_bytes", Map.of("service", name, "arena", name), 100),
            new Series(
                "harena_reclaim_failed_calls_total", Map.of("service", name, "callback", name), 0));
  }

  @Test
  void promtoolAcceptsTheScrape() throws Exception {
    start("<script>\"x");
    for (String name : awkwardNames()) {
      service.buckets(name).allocate(100);
      service.onReclaim(name, (bytesNeeded, attempt) -> 0);
    }
    service.buckets("no room", 0);
    Promtool.assertAccepts(Http.get(dashboard, "/metrics").body(), "check", "metrics");
  }

  @Test
  void memoryContentsNeverAppear() throws IOException {
    start("app");
    // Eight equal bytes look the same in either byte order.
    long secret = 0x5151_5151_5151_5151L;
    Allocator feed = service.buckets("feed");
    feed.view(feed.allocate(8), Block.create()).putLong(0, secret);
    Block bumped = Block.create();
    service.bump("bump").allocate(8, bumped);
    bumped.putLong(0, secret);

    assertThat(Http.snapshot(dashboard).get("usedBytes").asLong()).isEqualTo(16);
    for (String path : List.of("/", "/api/snapshot", "/metrics")) {
      assertThat(Http.get(dashboard, path).body())
          .as("%s, searched for text, Base64, hex and decimals", path)
          .doesNotContain("QQQQ", "UVFRUVFR", "5151515151", Long.toString(secret), "81,81,81");
    }
  }

  @Test
  void answersStayWholeWhileArenasAndCallbacksComeAndGo() throws Exception {
    start("app");
    AtomicBoolean done = new AtomicBoolean();
    Future<?> churn =
        CompletableFuture.runAsync(
            () -> {
              while (!done.get()) {
                try (Allocator arena = service.buckets("brief")) {
                  arena.free(arena.allocate(100));
                  service.onReclaim("brief", (bytesNeeded, attempt) -> 0).close();
                }
              }
            });
    try {
      for (int i = 0; i < 400; i++) {
        assertThat(Series.scrape(dashboard)).isNotEmpty().allMatch(each -> each.value() >= 0);
        assertThat(Http.snapshot(dashboard).get("usedBytes").asLong()).isBetween(0L, 100L);
      }
    } finally {
      done.set(true);
    }
    churn.get();
    service.buckets("brief").allocate(7);
    assertThat(Series.scrape(dashboard))
        .contains(
            new Series("harena_arena_used_bytes", Map.of("service", "app", "arena", "brief"), 7));
  }
}

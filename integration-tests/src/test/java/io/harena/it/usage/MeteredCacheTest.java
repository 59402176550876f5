package io.harena.it.usage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.metrics.ArenaMetrics;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.Random;
import org.agrona.concurrent.AgentRunner;
import org.agrona.concurrent.SleepingMillisIdleStrategy;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A cache that is bounded only by its reclaim callback, as Micrometer sees it. */
class MeteredCacheTest {
  private static final int LIMIT = 4 << 20;
  private static final int KEYS = 10_000;

  private final ArenaService service =
      ArenaService.builder().limit(LIMIT).manualHousekeeping().failOnLeak().build();
  private final MeterRegistry registry = new SimpleMeterRegistry();
  private final LruCache cache = new LruCache(service.buckets("cache"));

  @BeforeEach
  void bindMeters() {
    ArenaMetrics.of(service).bindTo(registry);
  }

  @AfterEach
  void closeWithNoLeak() {
    cache.close();
    service.close();
  }

  @Test
  void takesFourTimesItsLimitInMixedSizesAndKeepsWhatIsHot() {
    long written = fill();

    assertThat(written).isGreaterThan(4L * LIMIT);
    assertThat(cache.get(0)).isEqualTo(value(0));
    assertThat(gauge("used")).isBetween(LIMIT / 2.0, (double) LIMIT);
  }

  @Test
  void theMetersAccountForEveryByteWritten() {
    long written = fill();

    double evicted =
        registry.get("harena.reclaim.freed").tag("callback", "lru").functionCounter().count();
    assertThat(evicted).isPositive().isEqualTo(written - gauge("used"));
    assertThat(gauge("live")).isEqualTo(cache.size());
  }

  @Test
  void givesWayToAnotherArena() {
    fill();
    assertThat(gauge("held")).isGreaterThan(LIMIT / 2.0);

    service.buckets("report").reserve(LIMIT / 2);

    assertThat(gauge("held")).isLessThanOrEqualTo(LIMIT / 2.0);
  }

  @Test
  void housekeepingOnAnAgentRunnerEvictsAheadOfNeed() {
    for (int key = 0; gauge("utilization") < 0.75; key++) {
      cache.put(key, "x".repeat(1024));
    }

    try (AgentRunner runner =
        new AgentRunner(
            new SleepingMillisIdleStrategy(),
            Throwable::printStackTrace,
            null,
            service.housekeeper())) {
      AgentRunner.startOnThread(runner);
      await().untilAsserted(() -> assertThat(gauge("utilization")).isBetween(0.5, 0.66));
    }
  }

  /** Reads at random, so that evictions are scattered over the buckets, and keeps key 0 hot. */
  private long fill() {
    Random random = new Random(1);
    long written = 0;
    for (int key = 0; key < KEYS; key++) {
      cache.put(key, value(key));
      written += value(key).length();
      int earlier = Math.max(0, key - random.nextInt(2_000));
      assertThat(cache.get(earlier)).isIn(value(earlier), null);
      cache.get(0);
    }
    return written;
  }

  private static String value(int key) {
    return Character.toString('a' + key % 26).repeat(100 + key * 37 % 3_400);
  }

  private double gauge(String name) {
    return registry.get("harena.arena." + name).tag("arena", "cache").gauge().value();
  }
}

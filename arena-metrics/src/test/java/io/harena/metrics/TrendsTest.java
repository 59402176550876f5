package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("any-jdk")
class TrendsTest {
  static final int LEAK_BYTES_PER_SECOND = 7000;

  private final ArenaService service =
      ArenaService.builder().sampleLeaks().onLeak(planted -> {}).build();
  private final Trends trends = new Trends(service);

  /** Plays a leak beside a cache that swings by 50 MiB every five minutes. */
  static void play(
      ArenaService service, Trends trends, int fromMinute, int toMinute, boolean leaking) {
    Allocator cache = service.buckets("cache");
    Queue<Long> entries = new ArrayDeque<>();
    for (int second = 60 * fromMinute; second < 60 * toMinute; second += 10) {
      if (leaking) {
        leak(service.buckets("sessions"));
      }
      int wanted = 5 + Math.abs(second % 300 - 150) / 3;
      while (entries.size() < wanted) {
        entries.add(cache.allocate(1 << 20));
      }
      while (entries.size() > wanted) {
        cache.free(entries.remove());
      }
      trends.sample(1000L * second);
    }
    entries.forEach(cache::free);
  }

  private static void leak(Allocator arena) {
    for (int second = 0; second < 10; second++) {
      arena.allocate(LEAK_BYTES_PER_SECOND);
    }
  }

  @AfterEach
  void close() {
    service.close();
  }

  @Test
  void aLeakShowsWithItsPaceForHoursAndFadesOnceItStops() {
    play(service, trends, 0, 300, true);

    assertThat(trends.growing()).hasSize(1);
    Map<String, Object> leak = trends.growing().get(0);
    assertThat(leak.get("arena")).isEqualTo("sessions");
    assertThat((long) leak.get("millis")).isBetween(3_600_000L, 3 * 3_600_000L);
    assertThat((long) leak.get("bytesPerHour"))
        .isCloseTo(3600L * LEAK_BYTES_PER_SECOND, withinPercentage(15));

    play(service, trends, 300, 400, false);
    assertThat(trends.growing()).isEmpty();
  }

  @Test
  void aLeakThatBeginsAfterHoursShowsInHalfAnHour() {
    play(service, trends, 0, 180, false);
    assertThat(trends.growing()).isEmpty();

    play(service, trends, 180, 210, true);
    assertThat(trends.growing())
        .singleElement()
        .extracting(each -> each.get("arena"))
        .isEqualTo("sessions");
  }

  @Test
  void aFullCacheWithChurnHardlyEverShows() {
    Allocator cache = service.buckets("cache");
    SplittableRandom random = new SplittableRandom(1);
    long[] entries =
        LongStream.generate(() -> cache.allocate(random.nextInt(60_000))).limit(1000).toArray();
    int alarms = 0;
    for (int second = 0; second < 4 * 3600; second += 16) {
      for (int i = 0; i < 500; i++) {
        int victim = random.nextInt(entries.length);
        cache.free(entries[victim]);
        entries[victim] = cache.allocate(random.nextInt(60_000));
      }
      trends.sample(1000L * second);
      alarms += trends.growing().size();
    }
    assertThat(alarms).as("of 900 samples").isLessThan(30);
  }
}

package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.testing.ServiceFixture;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What compaction achieves, counted in bytes, evictions and calls. */
class CompactionTargetsTest extends ServiceFixture {
  private final Random random = new Random(1);

  /** The worst of the puts during a shift, and their mean work. */
  private record Shift(double leastFull, double mostEvicted, long mostOffers, double meanOffers) {}

  /** Fills a cache, and gives it its limit's worth of other sizes. A twentieth of the old stay. */
  private Shift shift(long limit, boolean reserved, int min, int max, int newMin, int newMax) {
    KeyedCache cache = new KeyedCache(service.buckets("cache", limit));
    cache.arena.reserve(reserved ? limit : 0);
    cache.compacting();
    while (cache.tryPut(random.nextInt(min, max + 1))) {}
    int old = cache.handles.size();
    random.ints(0, old).distinct().limit(old * 19L / 20).forEach(cache.coldestFirst::add);
    cache.evicting();

    long puts = 2 * limit / (newMin + newMax);
    double leastFull = 1;
    double mostEvicted = 0;
    long mostOffers = 0;
    for (long put = 0; put < puts; put++) {
      long evictions = cache.evictions;
      long offers = cache.offers;
      long entries = cache.handles.size() - evictions;
      assertThat(cache.tryPut(random.nextInt(newMin, newMax + 1))).isTrue();
      cache.coldestFirst.add(cache.handles.size() - 1);
      if (cache.evictions > evictions) {
        leastFull = Math.min(leastFull, (double) cache.arena.stats().usedBytes() / limit);
        mostEvicted = Math.max(mostEvicted, (double) (cache.evictions - evictions) / entries);
      }
      mostOffers = Math.max(mostOffers, cache.offers - offers);
    }
    cache.verify();
    cache.arena.close();
    return new Shift(leastFull, mostEvicted, mostOffers, (double) cache.offers / puts);
  }

  @ParameterizedTest
  @CsvSource({
    "100, 600, 1024, 4096",
    "350, 350, 2560, 2560",
    "1024, 4096, 100, 600",
    "2048, 2048, 1100, 1100"
  })
  void aShiftLeavesTheLimitFullAndEvictsLittleAtOnce(int min, int max, int newMin, int newMax) {
    Shift shift = shift(48 * MIB, false, min, max, newMin, newMax);

    assertThat(shift.leastFull).isGreaterThan(0.85);
    assertThat(shift.mostEvicted).isBetween(1e-6, 0.01);
  }

  @ParameterizedTest
  @CsvSource({
    "false, 8000, 60000",
    "true, 8000, 60000",
    "false, 144000, 144000",
    "true, 144000, 144000",
    "false, 100000, 400000",
    "true, 100000, 400000",
    "false, 1000000, 1500000"
  })
  void valuesLongerThanABucketFillTheLimitToo(boolean reserved, int newMin, int newMax) {
    assertThat(shift(48 * MIB, reserved, 1000, 4000, newMin, newMax).leastFull).isGreaterThan(0.8);
  }

  /** From Java 22, a small arena's short buckets need a fifth fewer moves than a large one's. */
  @Test
  @EnabledForJreRange(max = JRE.JAVA_21)
  void atTenTimesTheSizeAPutMovesNoMore() {
    Shift small = shift(16 * MIB, false, 400, 1200, 4000, 8000);
    Shift large = shift(160 * MIB, false, 400, 1200, 4000, 8000);

    assertThat(large.meanOffers).isPositive().isLessThan(1.1 * small.meanOffers);
  }

  /**
   * The first bucket that can be emptied is nearly full, and the longer it is the nearer. So moves
   * rise toward one for each eviction, whatever the size. Before Java 22, pages are gathered too.
   */
  @ParameterizedTest
  @ValueSource(ints = {16, 160})
  void atAnySizeAPutMovesAboutAsManyAsItEvicts(int mebibytes) {
    Shift shift = shift((long) mebibytes * MIB, false, 400, 1200, 4000, 8000);

    double oldEntriesPerNew = 6000.0 / 800;
    double movesPerEviction = Runtime.version().feature() < 22 ? 1.25 : 1;
    assertThat(shift.meanOffers).isPositive().isLessThan(movesPerEviction * oldEntriesPerNew);
    assertThat(shift.mostOffers).isLessThan(MIB / 400);
  }

  private KeyedCache survivors(int oneIn, int maxSize) {
    KeyedCache cache = new KeyedCache(service.buckets("burst"));
    for (long bytes = 0; bytes < 96 * MIB; ) {
      int size = (int) (64 * Math.pow(maxSize / 64.0, random.nextDouble()));
      assertThat(cache.tryPut(size)).isTrue();
      bytes += size;
    }
    cache.keepOnly(key -> random.nextInt(oneIn) == 0);
    cache.compacting();
    return cache;
  }

  @ParameterizedTest
  @CsvSource({"2, 2000", "20, 16384", "50, 16384", "20, 500000"})
  void scatteredSurvivorsEndWithinHalfAsMuchAgain(int oneIn, int maxSize) {
    KeyedCache cache = survivors(oneIn, maxSize);
    long before = cache.arena.stats().heldBytes();

    long freed = cache.arena.compact(Long.MAX_VALUE);

    long held = cache.arena.stats().heldBytes();
    assertThat(freed).isEqualTo(before - held);
    assertThat(held).isLessThan(cache.arena.stats().usedBytes() * 3 / 2);
    cache.verify();
  }

  @Test
  void smallStepsEachFreeSomethingAndGetAsFar() {
    KeyedCache cache = survivors(20, 16384);
    cache.arena.trim();
    long live = cache.arena.stats().liveAllocations();
    int steps = 0;

    for (long offers = 0; cache.arena.compact(64 << 10) > 0; offers = cache.offers) {
      assertThat(cache.offers - offers).isLessThan(live / 4);
      steps++;
    }

    assertThat(steps).isGreaterThan(10);
    assertThat(cache.arena.stats().heldBytes()).isLessThan(cache.arena.stats().usedBytes() * 3 / 2);
    cache.verify();
  }

  @Test
  void theLastSurvivorsLeaveALargeSegment() {
    KeyedCache cache = new KeyedCache(service.buckets("once reserved"));
    cache.arena.reserve(8 * MIB);
    for (int i = 0; i < 100; i++) {
      cache.tryPut(1000);
    }
    cache.arena.reserve(0);
    cache.compacting();

    cache.arena.compact(Long.MAX_VALUE);

    assertThat(cache.arena.stats().heldBytes()).isLessThan(MIB / 2);
    cache.verify();
  }
}

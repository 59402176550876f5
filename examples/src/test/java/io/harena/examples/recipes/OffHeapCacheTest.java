package io.harena.examples.recipes;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.BucketAllocator;
import io.harena.testing.Parallel;
import io.harena.testing.ServiceFixture;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class OffHeapCacheTest extends ServiceFixture {
  private static final int LIMIT = 8 * MIB;

  private final BucketAllocator arena = service.buckets("cache", LIMIT);

  private static byte[] value(int key, int size) {
    byte[] value = new byte[size];
    Arrays.fill(value, (byte) key);
    return value;
  }

  @Test
  void itReplacesAndEvictsAndFreesAllOfItAtClose() {
    try (OffHeapCache<Integer> cache = new OffHeapCache<>(arena, MIB)) {
      cache.put(1, value(1, 100));
      cache.put(1, value(2, 0));
      assertThat(cache.get(1)).isEmpty();
      assertThat(cache.get(2)).isNull();

      IntStream.range(0, 3000).forEach(key -> cache.put(key, value(key, 1000)));

      assertThat(arena.stats().usedBytes()).isBetween(MIB - 1000L, (long) MIB);
    }
    assertThat(leaks).isEmpty();
  }

  @Test
  void itStaysFullWhenItsValuesGrowWhileSomeOldOnesStayHot() {
    try (OffHeapCache<Integer> cache = new OffHeapCache<>(arena, 2L * LIMIT)) {
      int small = LIMIT / 350;
      IntStream.range(0, small).forEach(key -> cache.put(key, value(key, 350)));

      for (int key = small, hot = 0; key < small + 3 * LIMIT / 2560; key++) {
        cache.put(key, value(key, 2560));
        for (int read = 0; read < 3; read++, hot = (hot + 20) % (small / 20 * 20)) {
          assertThat(cache.get(hot)).isIn(null, value(hot, 350));
        }
      }

      assertThat(arena.stats().usedBytes()).isGreaterThan(LIMIT * 8L / 10);
    }
  }

  @Test
  void readersSeeWholeValuesWhileOthersEvictAndCompact() throws Exception {
    LongAdder hits = new LongAdder();
    try (OffHeapCache<Integer> cache = new OffHeapCache<>(arena, 2L * LIMIT)) {
      Parallel.run(
          4,
          thread -> {
            SplittableRandom random = new SplittableRandom(thread);
            for (int step = 0; step < 6000; step++) {
              int key = random.nextInt(8000);
              cache.put(key, value(key, random.nextInt(500 << (step / 1000 % 5))));
              key = random.nextInt(8000);
              byte[] found = cache.get(key);
              if (found != null) {
                assertThat(Arrays.mismatch(found, value(key, found.length))).isEqualTo(-1);
                hits.increment();
              }
              if (step % 1000 == 0) {
                arena.compact(MIB);
              }
            }
          });
    }
    assertThat(hits.sum()).isPositive();
    assertThat(leaks).isEmpty();
  }
}

package io.harena.concurrent.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.core.Budget;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** What caches keep: the documented bounds, and how reservations and crowds move it. */
class CacheDepthsTest {
  private static final int KIB = 1 << 10;
  private static final int MIB = 1 << 20;

  @Test
  void everyDepthFitsItsBinAndLeavesRoomAfterABatch() {
    for (int sizeClass = 0; sizeClass < SizeClasses.CACHED_COUNT; sizeClass++) {
      for (int threads : new int[] {0, 1, 3, 64, 1024}) {
        for (long reserved : new long[] {0, 1, 64 * MIB, Long.MAX_VALUE}) {
          int depth = CacheDepths.of(sizeClass, threads, reserved);
          assertThat(depth).isBetween(1, CacheDepths.MAX_DEPTH);
          assertThat(CacheDepths.batch(sizeClass, depth)).isBetween(0, depth / 2);
        }
      }
    }
  }

  @Test
  void aFullCacheStaysWithinTheDocumentedBytes() {
    assertThat(fullCacheBytes(1, 0)).isLessThanOrEqualTo(8 * MIB);
    assertThat(fullCacheBytes(1, Long.MAX_VALUE)).isLessThanOrEqualTo(37 * MIB);
    assertThat(fullCacheBytes(CacheDepths.RUNNABLE_THREADS + 1, 0)).isLessThanOrEqualTo(5 * MIB);
  }

  private static long fullCacheBytes(int threads, long reserved) {
    return IntStream.range(0, SizeClasses.CACHED_COUNT)
        .mapToLong(
            each -> (long) CacheDepths.of(each, threads, reserved) * SizeClasses.slotSize(each))
        .sum();
  }

  @Test
  void aReservationDeepensBinsUntilItRunsOut() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      arena.reserve(32 * MIB);
      assertThat(cachedAfterBurst(arena, 16 * KIB, 100)).isGreaterThan(256 * KIB);

      assertThat(cachedAfterBurst(arena, 16 * KIB, 2100)).isLessThanOrEqualTo((128 + 16) * KIB);
    }
  }

  @Test
  void binsAreEmptiedBeforeTheArenaGrowsPastItsReservation() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      arena.reserve(32 * MIB);
      cachedAfterBurst(arena, 16 * KIB, 100);

      cachedAfterBurst(arena, 64 * KIB, 32 * MIB / (64 * KIB));
      assertThat(arena.stats().heldBytes()).isEqualTo(32 * MIB);
    }
  }

  @Test
  void binsAreEmptiedForASizeThatIsNotCachedToo() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      arena.reserve(32 * MIB);
      cachedAfterBurst(arena, 16 * KIB, 100);

      // 204 fit in all. The first ones start beside the cached slots, which leaves two gaps.
      cachedAfterBurst(arena, 160 * KIB, 202);
      assertThat(arena.stats().heldBytes()).isEqualTo(32 * MIB);
    }
  }

  @Test
  void anIdleThreadsDeepBinsDoNotMakeTheArenaGrow() throws Exception {
    ExecutorService idle = Executors.newSingleThreadExecutor();
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      arena.reserve(32 * MIB);
      for (int size = 8 * KIB; size <= 128 * KIB; size += size / 8) {
        int each = size;
        idle.submit(() -> cachedAfterBurst(arena, each, 64)).get();
      }
      Thread owner = idle.submit(Thread::currentThread).get();
      await().until(() -> owner.getState() == Thread.State.WAITING);
      assertThat(arena.stats().cachedBytes()).isGreaterThan(8 * MIB);

      cachedAfterBurst(arena, 4 * KIB, 28 * MIB / (4 * KIB));
      assertThat(arena.stats().heldBytes()).isEqualTo(32 * MIB);
    } finally {
      idle.shutdown();
    }
  }

  @Test
  void binsAreShallowWhileThreadsCrowdTheArena() throws Exception {
    List<ExecutorService> crowd = new ArrayList<>();
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      for (int i = 0; i <= CacheDepths.RUNNABLE_THREADS; i++) {
        crowd.add(Executors.newSingleThreadExecutor());
        CompletableFuture.runAsync(() -> arena.free(arena.allocate(16)), crowd.get(i)).get();
      }
      arena.trim();
      assertThat(cachedAfterBurst(arena, 2 * KIB, 200)).isLessThanOrEqualTo(9 * 2 * KIB);

      crowd.forEach(ExecutorService::shutdown);
      await()
          .pollInSameThread()
          .until(
              () -> {
                arena.trim(); // Sweeps the ended threads.
                return cachedAfterBurst(arena, 2 * KIB, 200) > 32 * 2 * KIB;
              });
    } finally {
      crowd.forEach(ExecutorService::shutdown);
    }
  }

  @Test
  void aBinThatKeepsTurningDeepensUntilItIsDrained() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      long usual = (128 + 16) * KIB;
      assertThat(cachedAfterBurst(arena, 16 * KIB, 40)).isLessThanOrEqualTo(usual);
      for (int i = 0; i < 3; i++) {
        cachedAfterBurst(arena, 16 * KIB, 40);
      }
      assertThat(arena.stats().cachedBytes()).isGreaterThanOrEqualTo(40 * 16 * KIB);

      arena.trim();
      assertThat(cachedAfterBurst(arena, 16 * KIB, 40)).isLessThanOrEqualTo(usual);
    }
  }

  @Test
  void binsThatHaveDeepenedMakeWayForNewOnesWithinTheSameBytes() {
    SplittableRandom random = new SplittableRandom(1);
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      long most = 0;
      for (int step = 0; step < 2000; step++) {
        int inUse = Math.min(1 + step / 16, SizeClasses.CACHED_COUNT);
        int size = SizeClasses.slotSize(SizeClasses.CACHED_COUNT - 1 - random.nextInt(inUse));
        most = Math.max(most, cachedAfterBurst(arena, size, 1 + random.nextInt(130)));
      }
      assertThat(most).isBetween(6L * MIB, 8L * MIB);
      arena.verify();
    }
  }

  @Test
  void aThreadsCacheTakesAFewKibibytesOfHeap() throws Exception {
    ExecutorService newThreads = Executors.newFixedThreadPool(4);
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
      Callable<Long> firstUse =
          () -> {
            long before = threads.getCurrentThreadAllocatedBytes();
            arena.caches.enter().exit();
            return threads.getCurrentThreadAllocatedBytes() - before;
          };
      long least = Long.MAX_VALUE; // The first threads also load classes.
      for (int i = 0; i < 4; i++) {
        least = Math.min(least, newThreads.submit(firstUse).get());
      }
      assertThat(least).isBetween(512L, 2L * KIB);
    } finally {
      newThreads.shutdown();
    }
  }

  private static long cachedAfterBurst(BucketArena arena, int size, int count) {
    long[] handles = LongStream.range(0, count).map(i -> arena.allocate(size)).toArray();
    LongStream.of(handles).forEach(arena::free);
    return arena.stats().cachedBytes();
  }
}

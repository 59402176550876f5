package io.harena.concurrent;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.testing.CountingSource;
import io.harena.testing.Garbage;
import io.harena.testing.Parallel;
import io.harena.testing.PlannedFailure;
import io.harena.testing.Warns;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The contract of {@code onCompact}, {@code relocate} and {@code compact}. */
class CompactionTest {
  private static final int LIMIT = 2 << 20;
  private static final int SIZE = 900;

  private final ServiceOptions options =
      ServiceOptions.defaults()
          .withLimit(LIMIT)
          .withManualHousekeeping()
          .withIdleTimeout(Duration.ofMillis(10))
          .withLeakListener(leak -> {});

  private ArenaService service = ArenaService.create(options);

  @AfterEach
  void everythingGoesBackAtClose() {
    service.close();
    assertThat(service.budget().heldBytes()).isZero();
  }

  private void useCheckedMode(boolean checked) {
    service.close();
    service = ArenaService.create(checked ? options.withCheckedMode() : options);
  }

  /** Returns a cache that holds the whole limit, and has no empty bucket. */
  private KeyedCache sparse() {
    KeyedCache cache = new KeyedCache(service.buckets("cache"));
    while (cache.tryPut(SIZE)) {}
    cache.keepOnly(key -> key % 2 == 0);
    cache.arena.trim();
    assertThat(cache.arena.tryAllocate(20_000)).isEqualTo(NONE);
    return cache;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRequestAtAFullLimitCompactsAndEvictsNothing(boolean checked) {
    useCheckedMode(checked);
    KeyedCache cache = sparse();
    cache.compacting();
    cache.coldestFirst.add(0);
    cache.evicting();

    for (int size : new int[] {3000, 20_000, 400_000}) {
      assertThat(cache.tryPut(size)).isTrue();
    }

    assertThat(cache.evictions).isZero();
    cache.verify();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anotherArenasRequestIsServedToo(boolean checked) {
    useCheckedMode(checked);
    KeyedCache cache = sparse();
    BucketAllocator other = service.buckets("other");
    assertThat(other.tryAllocate(300_000))
        .isEqualTo(NONE); // After which the cache counts as quiet.
    cache.compacting();

    assertThat(other.tryAllocate(300_000)).isNotEqualTo(NONE);

    cache.verify();
  }

  @Test
  void aRequestUnderALimitOfItsOwnCompactsNobodyElse() {
    KeyedCache cache = new KeyedCache(service.buckets("cache"));
    IntStream.range(0, 1000).forEach(i -> cache.tryPut(SIZE));
    cache.keepOnly(key -> key % 2 == 0);
    cache.compacting();
    BucketAllocator other = service.buckets("other", 64 << 10);
    other.allocate(64 << 10);

    assertThat(other.tryAllocate(1)).isEqualTo(NONE);

    assertThat(cache.offers).isZero();
  }

  @Test
  void nothingIsCompactedByHousekeepingOrOnceTheCallbackIsRemoved() {
    KeyedCache cache = sparse();
    var registration = cache.compacting();
    AtomicLong work = new AtomicLong();
    await().pollInSameThread().until(() -> work.addAndGet(service.housekeeper().doWork() + 1) > 3);
    service.trim();
    registration.close();

    assertThat(cache.arena.tryAllocate(20_000)).isEqualTo(NONE);
    assertThat(cache.arena.compact(Long.MAX_VALUE)).isZero();
    assertThat(cache.offers).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRelocationKeepsSizeAlignmentAndContentsAndEndsTheOldHandle(boolean checked) {
    useCheckedMode(checked);
    BucketAllocator arena = service.buckets("aligned");
    long[] handles = LongStream.generate(() -> arena.allocateZeroed(100, 256)).limit(400).toArray();
    IntStream.range(0, 400).filter(i -> i % 4 > 0 && i > 50).forEach(i -> arena.free(handles[i]));
    arena.trim();
    long old = handles[200];
    Block view = arena.view(old, Block.create());
    view.putLong(92, 7);
    var before = arena.stats();

    long moved = arena.relocate(old);

    assertThat(moved).isNotEqualTo(old);
    assertThat(arena.size(moved)).isEqualTo(100);
    assertThat(arena.address(moved) % 256).isZero();
    assertThat(arena.view(moved, Block.create()).getLong(92)).isEqualTo(7);
    assertThatIllegalStateException().isThrownBy(() -> view.getLong(92));
    assertThatThrownBy(() -> arena.relocate(old)).isInstanceOf(InvalidHandleException.class);
    assertThat(arena.stats().usedBytes()).isEqualTo(before.usedBytes());
    assertThat(arena.stats().liveAllocations()).isEqualTo(before.liveAllocations());
    assertThat(arena.address(arena.reallocate(moved, 5000)) % 256).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatHasSeveralOwnersStaysUntilItHasOne(boolean checked) {
    useCheckedMode(checked);
    KeyedCache cache = sparse();
    cache.keepOnly(key -> key < 500 || key == 1000);
    cache.arena.trim();
    long handle = cache.handles.get(1000);
    cache.arena.retain(handle);

    assertThat(cache.arena.relocate(handle)).isEqualTo(handle);
    cache.arena.free(handle);
    cache.handles.set(1000, cache.arena.relocate(handle));

    assertThat(cache.arena.owns(handle)).isFalse();
    cache.verify();
  }

  @Test
  void whatWouldGainNothingStays() {
    try (ArenaService roomy = ArenaService.create(options.withLimit(64 << 20))) {
      BucketAllocator arena = roomy.buckets("dense");
      IntStream.concat(IntStream.generate(() -> 4096).limit(100), IntStream.of(0, 300_000, 5 << 20))
          .mapToLong(arena::allocate)
          .boxed()
          .toList()
          .forEach(handle -> assertThat(arena.relocate(handle)).isEqualTo(handle));
    }
  }

  @Test
  void anOwnerCanRelocateByItselfWithNoCallback() {
    KeyedCache cache = sparse();
    cache.keepOnly(key -> key % 10 == 0);
    cache.arena.trim();
    long slots = cache.arena.sizeClasses().get(0).slots();

    cache.handles.replaceAll(handle -> handle == NONE ? NONE : cache.arena.relocate(handle));

    assertThat(cache.arena.sizeClasses().get(0).slots()).isLessThan(slots / 3);
    cache.verify();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theCallbackMayFreeInstead(boolean checked) {
    useCheckedMode(checked);
    KeyedCache cache = sparse();
    cache.arena.onCompact(handle -> cache.keepOnly(key -> cache.handles.get(key) != handle));

    assertThat(cache.tryPut(20_000)).isTrue();

    cache.verify();
  }

  @Test
  void whatIsBeingEmptiedServesNoAllocation() {
    KeyedCache cache = sparse();
    Set<Long> offeredPages = new HashSet<>();
    List<Long> pagesServed = new ArrayList<>();
    AtomicBoolean first = new AtomicBoolean(true);
    cache.arena.onCompact(
        handle -> {
          if (first.getAndSet(false)) {
            offeredPages.add(cache.arena.address(handle) >> 12);
            LongStream.generate(() -> cache.arena.tryAllocate(SIZE))
                .takeWhile(each -> each != NONE)
                .forEach(each -> pagesServed.add(cache.arena.address(each) >> 12));
          }
        });

    cache.arena.compact(1);

    assertThat(pagesServed).isNotEmpty().doesNotContainAnyElementsOf(offeredPages);
    assertThat(cache.arena.address(cache.arena.allocate(SIZE)) >> 12).isIn(offeredPages);
  }

  @Test
  void anOwnerWhoLeavesEverythingIsAskedLessAndLess() {
    KeyedCache cache = sparse();
    long live = cache.arena.stats().liveAllocations();
    AtomicLong offers = new AtomicLong();
    cache.arena.onCompact(handle -> offers.incrementAndGet());

    assertThat(cache.arena.compact(Long.MAX_VALUE)).isZero();
    assertThat(offers).hasValue(live);
    for (int i = 0; i < 2000; i++) {
      assertThat(cache.arena.tryAllocate(20_000)).isEqualTo(NONE);
    }

    assertThat(offers.get()).isLessThan(20 * live);
    assertThat(cache.tryPut(SIZE)).isTrue();
    cache.verify();
  }

  @Test
  @Warns("the compaction callback of 'cache' threw")
  void aCallbackThatThrowsDoesNotSpoilTheNext() {
    KeyedCache cache = sparse();
    cache.arena.onCompact(
        handle -> {
          throw new PlannedFailure();
        });
    cache.compacting();
    List<Long> left = new ArrayList<>();
    cache.arena.onCompact(left::add);

    assertThat(cache.tryPut(20_000)).isTrue();

    assertThat(left).isEmpty();
    cache.verify();
  }

  @Test
  void anAllocationInsideTheCallbackRunsNoCallback() {
    KeyedCache cache = sparse();
    cache.coldestFirst.add(0);
    cache.evicting();
    List<Long> results = new ArrayList<>();
    cache.arena.onCompact(
        handle -> {
          if (results.isEmpty()) {
            results.add(cache.arena.compact(Long.MAX_VALUE));
            results.add(cache.arena.tryAllocate(20_000));
            results.add(cache.evictions + cache.offers);
            cache.arena.verify();
          }
        });
    cache.compacting();

    cache.arena.compact(1);

    assertThat(results).containsExactly(0L, NONE, 0L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void ownedBuffersAreNotOffered(boolean checked) {
    useCheckedMode(checked);
    BucketAllocator arena = service.buckets("owned");
    List<OwnedBuffer> buffers =
        Stream.generate(() -> arena.allocateOwned(SIZE)).limit(100).toList();
    IntStream.range(0, 50).forEach(i -> buffers.get(2 * i).close());
    List<Long> offered = new ArrayList<>();
    arena.onCompact(offered::add);

    arena.compact(Long.MAX_VALUE);

    assertThat(offered).isEmpty();
    buffers.forEach(OwnedBuffer::close);
  }

  /** Runs {@code meanwhile} while another thread's compaction is stuck in its first call. */
  private static void duringAStuckStep(BucketAllocator arena, Runnable meanwhile) throws Exception {
    CompletableFuture<Void> stuck = new CompletableFuture<>();
    CompletableFuture<Void> released = new CompletableFuture<>();
    arena.onCompact(
        handle -> {
          if (stuck.complete(null)) {
            released.join();
          }
        });
    Parallel.run(
        2,
        thread -> {
          if (thread == 0) {
            arena.compact(1);
            return;
          }
          try {
            stuck.join();
            meanwhile.run();
          } finally {
            released.complete(null);
          }
        });
  }

  @Test
  void onlyOneRefusalWaitsForWhatAStuckStepHides() throws Exception {
    KeyedCache cache = sparse();
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    LongSupplier waits =
        () -> threads.getThreadInfo(Thread.currentThread().getId()).getWaitedCount();

    duringAStuckStep(
        cache.arena,
        () -> {
          long before = waits.getAsLong();
          while (cache.tryPut(SIZE)) {}
          long afterFirst = waits.getAsLong();
          assertThat(cache.tryPut(SIZE)).isFalse();
          assertThat(afterFirst).isGreaterThan(before).isEqualTo(waits.getAsLong());
        });

    assertThat(cache.tryPut(SIZE)).isTrue();
  }

  @Test
  void aCloseDuringAStuckStepReleasesEverySegment() throws Exception {
    CountingSource source = new CountingSource(Integer.MAX_VALUE, false);
    service.close();
    service = ArenaService.create(options.withSource(source));
    KeyedCache cache = sparse();

    duringAStuckStep(
        cache.arena,
        () -> {
          cache.keepOnly(key -> false);
          cache.arena.close();
          assertThat(source.bytesOut()).isZero();
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void whatIsBeingReallocatedIsNotOffered(boolean checked) {
    useCheckedMode(checked);
    KeyedCache cache = sparse();
    cache.keepOnly(key -> key % 10 == 0);
    List<Long> offered = new ArrayList<>();
    cache.arena.onCompact(offered::add);
    long handle = cache.handles.get(10);

    assertThatThrownBy(() -> cache.arena.reallocate(handle, LIMIT * 3 / 4))
        .isInstanceOf(ArenaExhaustedException.class);

    assertThat(offered)
        .contains(cache.handles.get(0), cache.handles.get(20))
        .doesNotContain(handle);
  }

  @Test
  void closingTheArenaInsideTheCallbackEndsTheCompaction() {
    KeyedCache cache = sparse();
    AtomicLong offers = new AtomicLong();
    cache.arena.onCompact(
        handle -> {
          offers.incrementAndGet();
          cache.arena.close();
        });

    assertThatIllegalStateException().isThrownBy(() -> cache.tryPut(20_000));

    assertThat(offers).hasValue(1);
    assertThatIllegalStateException().isThrownBy(() -> cache.arena.compact(1));
    assertThatIllegalStateException().isThrownBy(cache::compacting);
  }

  @Test
  void badArgumentsAreRefused() {
    KeyedCache cache = sparse();
    cache.compacting();

    assertThatIllegalArgumentException()
        .isThrownBy(() -> cache.arena.compact(-1))
        .withMessageContaining("-1");
    assertThatThrownBy(() -> cache.arena.onCompact(null)).isInstanceOf(NullPointerException.class);
    assertThatThrownBy(() -> cache.arena.relocate(NONE)).isInstanceOf(InvalidHandleException.class);
    assertThat(cache.arena.compact(0)).isZero();
    assertThat(cache.offers).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRelocatedAllocationKeepsItsCallSite(boolean checked) {
    service.close();
    service = ArenaService.create(checked ? options.withCheckedMode() : options.withLeakSampling());
    KeyedCache cache = sparse();
    var sites = cache.arena.liveSites().toString();
    cache.compacting();

    assertThat(cache.arena.compact(Long.MAX_VALUE)).isPositive();

    assertThat(cache.arena.liveSites()).isNotEmpty().hasToString(sites);
  }

  @Test
  void compactingPutsMakeNoGarbage() {
    BucketAllocator arena = service.buckets("ring");
    long[] ring = new long[4096];
    int[] ends = new int[2];
    long[] moves = new long[1];
    Block block = Block.create();
    arena.onCompact(
        handle -> {
          ring[arena.view(handle, block).getInt(0)] = arena.relocate(handle);
          moves[0]++;
        });
    arena.reserve(LIMIT);
    arena
        .budget()
        .onReclaim(
            "scattered",
            (needed, attempt) -> {
              for (int i = 0; i < 1 << attempt; i++) {
                ends[0] = (ends[0] + 1571) % ring.length;
                free(arena, ring, ends[0]);
              }
              return 1;
            });

    Garbage.assertNoneOnceWarm(
        () -> {
          moves[0] = 0;
          for (int put = 0; put < 2 * ring.length; put++) {
            int key = ends[1]++ % ring.length;
            free(arena, ring, key);
            ring[key] = arena.allocate(put < ring.length ? 512 : 1024, block);
            block.putInt(0, key);
          }
        });

    assertThat(moves[0]).isPositive();
  }

  private static void free(BucketAllocator arena, long[] ring, int key) {
    if (ring[key] != NONE) {
      arena.free(ring[key]);
      ring[key] = NONE;
    }
  }
}

package io.harena.caller;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.core.AllocationSite;
import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.ArenaStats;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.Leak;
import io.harena.testing.Allocations;
import io.harena.testing.CountingSource;
import io.harena.testing.Garbage;
import io.harena.testing.Parallel;
import io.harena.testing.ServiceFixture;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a local allocator does beyond {@code LocalAllocatorContractTest}. */
class LocalAllocatorTest extends ServiceFixture {
  private final BucketAllocator arena = service.buckets("feed");
  private final LocalAllocator local = arena.local();
  private final Block block = Block.create();

  private static void churn(Allocator allocator, int count, int size) {
    long[] handles = LongStream.range(0, count).map(i -> allocator.allocate(size)).toArray();
    LongStream.of(handles).forEach(allocator::free);
  }

  /** The calls that need an open local allocator on an open arena. */
  private List<ThrowingCallable> usesOf(Allocator allocator, long handle) {
    return List.of(
        () -> allocator.allocate(64),
        () -> allocator.allocate(64, 64),
        () -> allocator.allocate(64, block),
        () -> allocator.allocate(5 * MIB),
        () -> allocator.allocateZeroed(64),
        () -> allocator.tryAllocate(64),
        () -> allocator.reserve(MIB),
        () -> allocator.reallocate(handle, 65),
        () -> allocator.free(handle),
        () -> allocator.size(handle),
        () -> allocator.view(handle, block),
        () -> allocator.wrap(handle, new UnsafeBuffer()),
        () -> allocator.asByteBuffer(handle),
        () -> allocator.address(handle));
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 1000, 300_000, 5 * MIB})
  void aHandleFromTheArenaOrAnyLocalAllocatorServesInAllOfThem(int size) {
    List<Allocator> ways = List.of(arena, local, arena.local());
    for (Allocator maker : ways) {
      for (Allocator resizer : ways) {
        for (Allocator freer : ways) {
          long made = maker.allocate(size, block);
          block.putLong(0, made);
          long resized = resizer.reallocate(made, 2 * size);
          assertThat(freer.view(resized, block).getLong(0)).isEqualTo(made);
          assertThat(maker.size(resized)).isEqualTo(2 * size);
          freer.free(resized);
          assertThat(ways).noneMatch(way -> way.owns(made) || way.owns(resized));
        }
      }
    }
    assertThat(arena.stats().usedBytes()).isZero();
    arena.verify();
  }

  @Test
  void threadsFreeEachOthersAllocationsThroughTheirOwnLocalAllocators() throws Exception {
    AtomicLongArray exchange = new AtomicLongArray(64);
    Parallel.run(
        3,
        thread -> {
          Allocator own = thread == 0 ? arena : arena.local();
          SplittableRandom random = new SplittableRandom(thread);
          Block view = Block.create();
          for (int i = 0; i < 30_000; i++) {
            long made = own.allocate(8 + random.nextInt(500), view);
            view.putLong(view.size() - 8, made);
            long taken = exchange.getAndSet(random.nextInt(exchange.length()), made);
            if (taken != Allocator.NONE) {
              assertThat(own.view(taken, view).getLong(view.size() - 8)).isEqualTo(taken);
              own.free(taken);
            }
          }
        });
    assertThat(arena.stats().allocations()).isEqualTo(90_000);
    assertThat(arena.stats().liveAllocations()).isEqualTo(exchange.length());
    arena.verify();
  }

  @Test
  void aLocalAllocatorThatMovesToAnotherThreadLeavesTheFirstItsCache() throws Exception {
    long first = local.allocate(64);
    long address = local.address(first);
    local.free(first);
    Parallel.run(
        1,
        thread -> {
          long second = local.allocate(64);
          long own = local.address(second);
          local.free(second);
          assertThat(local.address(local.allocate(64))).isEqualTo(own).isNotEqualTo(address);
        });
    assertThat(arena.address(arena.allocate(64))).isEqualTo(address);
  }

  @Test
  void aHandleFreedAnywhereIsRefusedEverywhereEvenOnceItsSlotIsReused() {
    List<Allocator> ways = List.of(arena, local, arena.local());
    for (Allocator freer : ways) {
      long stale = local.allocate(64);
      long address = local.address(stale);
      freer.free(stale);
      ways.forEach(way -> assertRefuses(way, stale));

      long successor = freer.allocate(64);
      assertThat(arena.address(successor)).isEqualTo(address);
      ways.forEach(way -> assertRefuses(way, stale));
      assertThat(arena.owns(successor)).isTrue();
    }
    assertThat(arena.stats().frees()).isEqualTo(3);
  }

  @Test
  void aHandleOfAnotherArenasLocalAllocatorIsRefused() {
    LocalAllocator other = service.buckets("other").local();
    long own = local.allocate(64);
    long foreign = other.allocate(64);
    assertRefuses(local, foreign);
    assertThat(local.owns(own)).isTrue();
    assertThat(other.owns(foreign)).isTrue();
  }

  private void assertRefuses(Allocator allocator, long handle) {
    assertThat(allocator.owns(handle)).isFalse();
    assertThatThrownBy(() -> allocator.free(handle)).isInstanceOf(InvalidHandleException.class);
    assertThatThrownBy(() -> allocator.view(handle, block))
        .isInstanceOf(InvalidHandleException.class);
    assertThatThrownBy(() -> allocator.reallocate(handle, 8))
        .isInstanceOf(InvalidHandleException.class);
  }

  @Test
  void theStatisticsAreTheArenasAndOutlastTheLocalAllocator() {
    local.allocate(100);
    local.free(arena.allocate(20));
    arena.free(local.allocate(3, block));
    assertThat(local.stats()).isEqualTo(arena.stats());
    assertThat(local.budget()).isSameAs(arena.budget());
    assertThat(service.arenas()).containsExactly(arena);

    local.close();
    arena.local().allocate(7);
    assertThat(arena.stats())
        .extracting(ArenaStats::allocations, ArenaStats::frees, ArenaStats::usedBytes)
        .containsExactly(4L, 2L, 107L);
  }

  @Test
  void localAllocatorsShareTheArenasLimit() {
    BucketAllocator limited = service.buckets("limited", MIB);
    LocalAllocator second = limited.local();
    assertThat(Allocations.fill(limited.local(), 1024)).hasSize(1024);
    assertThat(second.tryAllocate(1024)).isEqualTo(Allocator.NONE);
    assertThatThrownBy(() -> second.allocate(1024, block))
        .isInstanceOf(ArenaExhaustedException.class);
    assertThat(limited.stats().peakBytes()).isEqualTo(MIB);
    assertThat(limited.stats().refusals()).isEqualTo(3);
  }

  @Test
  void aWipingArenasLocalAllocatorWipesAtFreeAndWhereReallocationLeavesACopy() {
    LocalAllocator keys = service.buckets("keys", ArenaOptions.defaults().withWiping()).local();
    long key = keys.allocate(100, block);
    block.fill(0, 100, (byte) 0x5E);
    // These raw views outlive their allocations, in memory that the arena still holds.
    ByteBuffer before = keys.asByteBuffer(key);
    long moved = keys.reallocate(key, 1000);
    ByteBuffer after = keys.asByteBuffer(moved).slice(0, 100);
    assertThat(before).isEqualTo(ByteBuffer.allocate(100));
    assertThat(after.get(99)).isEqualTo((byte) 0x5E);
    keys.free(moved);
    assertThat(after).isEqualTo(ByteBuffer.allocate(100));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void leakSamplingSeesWhatALocalAllocatorAllocatesFromItsCache(boolean withView) {
    try (ArenaService sampling =
        ArenaService.builder().manualHousekeeping().sampleLeaks().onLeak(leaks::add).build()) {
      LocalAllocator sampled = sampling.buckets("sampled").local();
      await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(1))
          .until(
              () -> {
                for (int i = 0; i < 1000; i++) {
                  sampled.free(sampled.allocate(64));
                  leak(sampled, withView);
                }
                return !sampled.liveSites().isEmpty();
              });
    }
    assertThat(leaks.get(0).sites())
        .extracting(site -> site.stack().get(0).getMethodName())
        .containsOnly("leak");
  }

  private void leak(Allocator allocator, boolean withView) {
    if (withView) {
      allocator.allocate(64, block);
    } else {
      allocator.allocate(64);
    }
  }

  @Test
  void aCheckedArenasLocalAllocatorIsChecked() {
    try (ArenaService checking = ArenaService.builder().checked().build()) {
      BucketAllocator checked = checking.buckets("checked");
      LocalAllocator local = checked.local();
      long handle = local.allocate(64, block);
      block.tag("order");
      assertThatThrownBy(() -> block.getLong(0)).hasMessageContaining("unwritten");
      assertThat(checked.liveSites())
          .extracting(AllocationSite::tag, site -> site.stack().get(0).getMethodName())
          .containsExactly(tuple("order", "aCheckedArenasLocalAllocatorIsChecked"));
      local.free(handle);
      assertThatThrownBy(() -> local.free(handle))
          .isInstanceOf(InvalidHandleException.class)
          .hasMessageContaining("order");
    }
  }

  @Test
  void aLocalAllocatorCachesNoMoreThanAThreadDoes() {
    BucketAllocator byThread = service.buckets("by thread");
    for (int size : new int[] {16, 1000, 30_000}) {
      churn(local, Math.min(20_000, 32 * MIB / size), size);
      churn(byThread, Math.min(20_000, 32 * MIB / size), size);
    }
    assertThat(arena.stats().cachedBytes())
        .isPositive()
        .isLessThanOrEqualTo(byThread.stats().cachedBytes())
        .isLessThan(MIB);
  }

  @ParameterizedTest
  @ValueSource(strings = {"trim", "housekeeping"})
  void anIdleLocalAllocatorKeepsNothingFrom(String asker) throws Exception {
    ExecutorService idle = Executors.newSingleThreadExecutor();
    try {
      idle.submit(() -> churn(local, 100, 1000)).get();
      assertThat(arena.stats().cachedBytes()).isGreaterThan(1000);
      if (asker.equals("trim")) {
        arena.trim();
      } else {
        await()
            .pollInterval(Duration.ofMillis(2))
            .until(() -> service.housekeeper().doWork() >= 0 && arena.stats().heldBytes() == 0);
      }
      assertThat(arena.stats().heldBytes()).isZero();
      idle.submit(() -> churn(local, 100, 1000)).get();
    } finally {
      idle.shutdown();
    }
  }

  @Test
  void anIdleLocalAllocatorsSlotsRelieveAShortage() {
    BucketAllocator limited = service.buckets("limited", MIB);
    LocalAllocator idle = limited.local();
    churn(idle, 100, 1000);
    assertThat(limited.stats().cachedBytes()).isPositive();
    limited.free(limited.allocate(MIB));
    churn(idle, 100, 1000);
  }

  @Test
  void trimmingThroughTheLocalAllocatorEmptiesItsCacheAtOnce() {
    churn(local, 100, 1000);
    assertThat(local.trim()).isPositive();
    assertThat(arena.stats().heldBytes()).isZero();
  }

  @Test
  void theCacheGoesBackAtClose() {
    churn(local, 100, 1000);
    assertThat(arena.stats().cachedBytes()).isPositive();
    local.close();
    assertThat(arena.stats().cachedBytes()).isZero();
    arena.trim();
    assertThat(arena.stats().heldBytes()).isZero();
  }

  @Test
  void aDroppedLocalAllocatorKeepsNothing() {
    churn(arena.local(), 100, 1000);
    assertThat(arena.stats().cachedBytes()).isPositive();
    arena.trim();
    assertThat(arena.stats().heldBytes()).isZero();
    assertThat(arena.stats().frees()).isEqualTo(100);
  }

  @ParameterizedTest
  @CsvSource({
    "the same local allocator, 1024", "the same local allocator, 16",
    "another local allocator, 1024", "another local allocator, 16",
    "the arena, 1024", "the arena, 16"
  })
  void whatACallbackFreesThroughALocalAllocatorServesTheRequestThatRanIt(
      String requester, int size) {
    BucketAllocator limited = service.buckets("limited", MIB);
    LocalAllocator local = limited.local();
    Deque<Long> entries = new ArrayDeque<>(Allocations.fill(local, size));
    limited
        .budget()
        .onReclaim(
            "evict",
            (bytes, attempt) -> {
              long freed = (long) size * entries.size();
              while (!entries.isEmpty()) {
                local.free(entries.pop());
              }
              return freed;
            });
    Allocator asking =
        switch (requester) {
          case "the same local allocator" -> local;
          case "another local allocator" -> limited.local();
          default -> limited;
        };

    assertThat(asking.tryAllocate(MIB)).isNotEqualTo(Allocator.NONE);
    assertThat(limited.stats().usedBytes()).isEqualTo(MIB);
    limited.verify();
  }

  @Test
  void aCallbackMayCloseTheLocalAllocatorThatRanIt() {
    BucketAllocator limited = service.buckets("limited", MIB);
    LocalAllocator local = limited.local();
    long whole = local.allocate(MIB);
    limited
        .budget()
        .onReclaim(
            "shut down",
            (bytes, attempt) -> {
              local.free(whole);
              local.close();
              return MIB;
            });

    limited.free(local.allocate(64));
    churn(limited.local(), 10, 64);

    assertThatThrownBy(() -> local.allocate(64)).hasMessageContaining("closed");
    limited.verify();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aClosedLocalAllocatorRefusesWorkAndLeavesItsAllocationsLive(boolean checked) {
    ArenaService.Builder builder = ArenaService.builder().manualHousekeeping().failOnLeak();
    try (ArenaService own = (checked ? builder.checked() : builder).build()) {
      BucketAllocator open = own.buckets("feed");
      LocalAllocator closed = open.local();
      long handle = closed.allocate(64, block);
      block.putLong(0, 42);
      closed.close();
      LocalAllocator heir = open.local();
      churn(heir, 10, 64);
      ArenaStats before = open.stats();
      closed.close();

      for (ThrowingCallable use : usesOf(closed, handle)) {
        assertThatThrownBy(use)
            .isInstanceOf(IllegalStateException.class)
            .hasMessage("this local allocator on arena 'feed' is closed");
      }
      assertThat(closed.owns(handle)).isFalse();
      assertThat(closed.trim()).isZero();
      assertThat(closed.stats()).isEqualTo(before);
      assertThat(block.getLong(0)).isEqualTo(42);
      heir.free(handle);
    }
  }

  @Test
  void closingTheArenaEndsItsLocalAllocatorsThoughTheyHaveSlotsCached() {
    long handle = local.allocate(64, block);
    churn(local, 100, 64);
    arena.close();

    assertThat(leaks).extracting(Leak::allocations, Leak::bytes).containsExactly(tuple(1L, 64L));
    assertThat(block.isLive()).isFalse();
    for (ThrowingCallable use : usesOf(local, handle)) {
      assertThatThrownBy(use)
          .isInstanceOf(IllegalStateException.class)
          .hasMessage("'feed' is closed");
    }
    assertThatThrownBy(arena::local).hasMessage("'feed' is closed");
    local.close();
    assertThat(arena.stats().heldBytes()).isZero();
  }

  @Test
  void anArenaThatClosesBeforeItsLocalAllocatorStillReleasesEverySegment() {
    CountingSource source = new CountingSource(Integer.MAX_VALUE, false);
    BucketAllocator counted =
        service.buckets("counted", ArenaOptions.defaults().withSource(source));
    LocalAllocator local = counted.local();
    churn(local, 100, 64);

    counted.close();
    local.close();

    assertThat(leaks).isEmpty();
    assertThat(source.bytesOut()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void steadyUseMakesNoGarbageBeforeOrAfterATryRetain(boolean contested) {
    if (contested) {
      arena.tryRetain(Allocator.NONE);
    }
    int[] sizes = new SplittableRandom(3).ints(5000, 8, 2000).toArray();
    long[] live = LongStream.range(0, 500).map(i -> local.allocate(8)).toArray();
    Garbage.assertNoneOnceWarm(
        () -> {
          for (int i = 0; i < sizes.length; i++) {
            local.free(live[i % live.length]);
            long handle = local.allocate(sizes[i], block);
            block.putLong(0, i);
            live[i % live.length] = i % 8 == 0 ? local.reallocate(handle, 2 * sizes[i]) : handle;
          }
        });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachKeepsLittleHeapOpenOrClosed(boolean closed) {
    long before = heapAfterCollection();
    List<LocalAllocator> many = Stream.generate(arena::local).limit(100_000).toList();
    many.forEach(each -> each.free(each.allocate(64)));
    if (closed) {
      many.forEach(LocalAllocator::close);
    }

    assertThat((heapAfterCollection() - before) / many.size()).as("bytes each").isLessThan(128);
    assertThat(arena.stats().frees()).isEqualTo(many.size());
    churn(arena.local(), 1000, 64);
  }

  private static long heapAfterCollection() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}

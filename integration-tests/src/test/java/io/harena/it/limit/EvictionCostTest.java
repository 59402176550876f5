package io.harena.it.limit;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Arena;
import io.harena.core.Budget;
import io.harena.core.HeapOptions;
import io.harena.core.internal.arena.ManagedArena;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Reclaimable;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.testing.ServiceFixture;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Reclaim leaves quiet arenas alone, and still finds whatever has come free in them. */
class EvictionCostTest extends ServiceFixture {
  private static final int SIZE = 16 << 10;
  private static final int LIMIT = 16 * MIB;

  private final Budget shared = service.budget().child("shared", LIMIT, 0);
  private final ArenaOptions underShared = ArenaOptions.defaults().withParent(shared);
  private final ExecutorService otherThread = Executors.newSingleThreadExecutor();
  private final AtomicInteger visits = new AtomicInteger();

  @AfterEach
  void endThread() {
    otherThread.shutdown();
  }

  /** Opens an arena two levels below the limit, so that a sweep has a way down to find. */
  private Subject openNeighbour(Kind kind) {
    Budget group = shared.child("group", Budget.UNLIMITED, 0);
    return kind.open(service, SIZE, ArenaOptions.defaults().withParent(group));
  }

  /** Counts every call that the budgets make on an arena. */
  private void countVisitsTo(Arena arena) {
    Reclaimable real = ManagedArena.of(arena.budget());
    InvocationHandler counter =
        (proxy, method, arguments) -> {
          visits.incrementAndGet();
          return method.invoke(real, arguments);
        };
    Class<?>[] types = {Reclaimable.class};
    ((BudgetNode) arena.budget())
        .ledger.attach(
            (Reclaimable) Proxy.newProxyInstance(getClass().getClassLoader(), types, counter));
  }

  private <T> T onOtherThread(Callable<T> work) throws Exception {
    return otherThread.submit(work).get();
  }

  @ParameterizedTest
  @EnumSource
  void evictingInsertsAndRefusalsVisitNoQuietArena(Kind kind) {
    Subject quiet = openNeighbour(kind);
    Piece live = quiet.allocate(SIZE);
    quiet.allocate(SIZE).free();
    countVisitsTo(quiet.arena());
    BucketAllocator cache = service.buckets("cache", underShared);
    Deque<Long> entries = new ArrayDeque<>();
    for (long handle; (handle = cache.tryAllocate(SIZE)) != NONE; ) {
      entries.add(handle);
    }
    assertThat(visits.getAndSet(0)).isPositive();

    assertThat(cache.tryAllocate(SIZE)).isEqualTo(NONE);
    cache
        .budget()
        .onReclaim(
            "oldest",
            (bytes, attempt) -> {
              cache.free(entries.remove());
              return SIZE;
            });
    for (int i = 0; i < 20; i++) {
      entries.add(cache.allocate(SIZE));
    }

    assertThat(visits).hasValue(0);
    live.free();
  }

  @ParameterizedTest
  @EnumSource
  void noKindOfRequesterVisitsAQuietArena(Kind kind) {
    BucketAllocator quiet = service.buckets("quiet", underShared);
    quiet.allocate(SIZE);
    countVisitsTo(quiet);
    Subject cache = kind.open(service, 16 * SIZE, underShared);
    Subject victim = Subject.of(service.heap("victim", HeapOptions.defaults(), underShared));
    Deque<Piece> evictable = new ArrayDeque<>(victim.allocateUntilRefused(MIB));
    victim
        .arena()
        .budget()
        .onReclaim(
            "oldest",
            (bytes, attempt) -> {
              evictable.remove().free();
              return MIB;
            });
    int before = evictable.size();
    visits.set(0);

    List<Piece> inserted = cache.allocate(20, 16 * SIZE);

    assertThat(evictable).hasSizeLessThan(before);
    assertThat(visits).hasValue(0);
    cache.endAll(inserted);
  }

  /** A slot arena is left out, as only its own thread can tell that a chunk is empty. */
  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "SLOTS")
  void whatAnIdleThreadFreedInASweptArenaIsFound(Kind kind) throws Exception {
    Subject quiet = openNeighbour(kind);
    BucketAllocator taker = service.buckets("taker", underShared);
    for (int round = 0; round < 3; round++) {
      List<Piece> pieces = onOtherThread(() -> quiet.allocate(3, SIZE));
      assertThat(taker.tryAllocate(LIMIT)).isEqualTo(NONE);
      assertThat(taker.tryAllocate(LIMIT)).isEqualTo(NONE);

      otherThread.submit(() -> quiet.endAll(pieces)).get();

      taker.free(taker.allocate(LIMIT));
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "SLOTS")
  void whatASweptArenaNoLongerReservesIsFound(Kind kind) {
    Subject quiet = openNeighbour(kind);
    BucketAllocator taker = service.buckets("taker", underShared);
    quiet.arena().reserve(MIB);
    quiet.endAll(quiet.allocate(3, SIZE));
    long rest = taker.allocate(LIMIT - (int) shared.heldBytes());
    assertThat(taker.tryAllocate(SIZE)).isEqualTo(NONE);
    taker.free(rest);

    quiet.arena().reserve(0);

    assertThat(taker.tryAllocate(LIMIT)).isNotEqualTo(NONE);
  }

  @ParameterizedTest
  @EnumSource(names = {"BUCKETS", "HEAP", "CONCURRENT_SLOTS"})
  void whatASweptArenaPutInQuarantineIsFound(Kind kind) {
    try (ArenaService checked =
        ArenaService.builder().limit(LIMIT).checked().manualHousekeeping().build()) {
      Piece piece = kind.open(checked, SIZE).allocate(SIZE);
      BucketAllocator taker = checked.buckets("taker");
      assertThat(taker.tryAllocate(LIMIT - 4096)).isEqualTo(NONE);

      piece.free();

      taker.free(taker.allocate(LIMIT - 4096));
    }
  }
}

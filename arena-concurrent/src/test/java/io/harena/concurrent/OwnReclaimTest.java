package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.core.Allocator;
import io.harena.core.Arena;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.HeapOptions;
import io.harena.core.Pressure;
import io.harena.core.Reclaimer;
import io.harena.core.RegionHeap;
import io.harena.core.Registration;
import io.harena.core.SlotArena;
import io.harena.testing.Allocations;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class OwnReclaimTest {
  private static final int LIMIT = 8 << 20;

  private final ArenaService service =
      ArenaService.create(ServiceOptions.defaults().withLimit(LIMIT).withLeakListener(leak -> {}));
  private final AtomicInteger calls = new AtomicInteger();
  private final Reclaimer counting =
      (bytes, attempt) -> {
        calls.incrementAndGet();
        return 0;
      };

  @AfterEach
  void close() {
    service.close();
  }

  @Test
  void anLruOnAnUnlockedHeapStaysFullAndOnItsThread() {
    RegionHeap heap = service.heap("cache");
    Map<Integer, Long> lru = new LinkedHashMap<>(16, 0.75f, true);
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    heap.onOwnReclaim(
        "lru",
        (bytesNeeded, attempt) -> {
          threads.add(Thread.currentThread());
          calls.incrementAndGet();
          long freed = 0;
          for (Iterator<Long> oldest = lru.values().iterator();
              oldest.hasNext() && freed < bytesNeeded << (attempt - 1); ) {
            long entry = oldest.next();
            oldest.remove();
            freed += heap.size(entry);
            heap.free(entry);
          }
          return freed;
        });
    // It is asked after the cache's, so its calls show that pressure has passed the cache by.
    AtomicInteger underPressure = new AtomicInteger();
    Thread owner = Thread.currentThread();
    service.onReclaim(
        "witness",
        (bytes, attempt) -> {
          underPressure.addAndGet(Thread.currentThread() == owner ? 0 : 1);
          return 0;
        });
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 4; round++) {
      for (int i = 0; i < 20_000; i++) {
        int key = random.nextInt(50_000);
        if (lru.get(key) == null) {
          long entry = heap.allocate(random.nextInt(1000, 2000));
          lru.put(key, entry);
        }
      }
      int seen = underPressure.get();
      await().until(() -> underPressure.get() > seen);
    }

    assertThat(threads).containsExactly(owner);
    assertThat(service.budget().pressure()).isNotEqualTo(Pressure.NORMAL);
    assertThat(heap.stats().usedBytes()).isGreaterThan(LIMIT * 8L / 10);
    assertThat(service.snapshot().reclaimers())
        .anyMatch(stats -> stats.name().equals("lru") && stats.calls() == calls.get());
    heap.verify();
  }

  @Test
  void noRequestButItsOwnAllocationRunsIt() {
    RegionHeap heap = service.heap("cache");
    Allocations.fill(heap, 64 << 10);
    heap.onOwnReclaim("own", counting);
    AtomicInteger shared = new AtomicInteger();
    Thread owner = Thread.currentThread();
    heap.budget()
        .onReclaim(
            "shared",
            (bytes, attempt) -> {
              shared.addAndGet(Thread.currentThread() == owner ? 1 : 0);
              return 0;
            });
    Allocator sibling = service.buckets("sibling");
    Allocator child =
        service.heap(
            "child", HeapOptions.defaults(), ArenaOptions.defaults().withParent(heap.budget()));

    for (Runnable request :
        new Runnable[] {
          () -> sibling.allocate(1 << 20),
          () -> child.allocate(1 << 20),
          () -> heap.budget().child("guaranteed", LIMIT, 1 << 20),
          () -> service.budget().child("guaranteed", LIMIT, 1 << 20)
        }) {
      shared.set(0);
      assertThatThrownBy(request::run).isInstanceOf(ArenaExhaustedException.class);
      assertThat(shared).hasPositiveValue();
    }
    assertThat(calls).hasValue(0);
    assertThat(heap.tryAllocate(1 << 20)).isEqualTo(Allocator.NONE);
    assertThat(calls).hasPositiveValue();
  }

  @Test
  void aReservationDoesNotRunItEvenAfterAnAllocationHas() {
    Allocations.fill(service.buckets("other"), 64 << 10);
    RegionHeap heap = service.heap("cache");
    heap.onOwnReclaim("own", counting);
    heap.tryAllocate(1 << 20);
    assertThat(calls.getAndSet(0)).isPositive();

    assertThatThrownBy(() -> heap.reserve(1 << 20)).isInstanceOf(ArenaExhaustedException.class);
    assertThat(calls).hasValue(0);
  }

  @Test
  void aReallocationRunsIt() {
    for (String kind : new String[] {"heap", "buckets"}) {
      try (Allocator arena = kind.equals("heap") ? service.heap(kind) : service.buckets(kind)) {
        long small = arena.allocate(100);
        long large = arena.allocate(5 << 20);
        arena.onOwnReclaim(
            "own",
            (bytes, attempt) -> {
              arena.free(large);
              return 5 << 20;
            });
        long grown = arena.reallocate(small, 5 << 20);
        assertThat(arena.owns(large)).as(kind).isFalse();
        arena.free(grown);
      }
    }
  }

  @Test
  void aSlotArenaEvictsItsOwnRecords() {
    SlotArena slots = service.slots("slots", 4096);
    Deque<Long> oldestFirst = new ArrayDeque<>();
    slots.onOwnReclaim(
        "oldest",
        (bytes, attempt) -> {
          slots.free(oldestFirst.remove());
          return 4096;
        });
    for (int i = 0; i < 5000; i++) {
      long record = slots.allocate();
      oldestFirst.add(record);
    }
    assertThat(oldestFirst).hasSizeBetween(1500, LIMIT / 4096);
  }

  @Test
  void itWorksThroughAWrapperUntilItIsClosed() {
    RegionHeap heap = service.heap("cache");
    InvocationHandler wrapping =
        (self, method, arguments) ->
            method.isDefault()
                ? InvocationHandler.invokeDefault(self, method, arguments)
                : method.invoke(heap, arguments);
    Arena wrapper =
        (Arena)
            Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {Arena.class}, wrapping);
    Registration registration = wrapper.onOwnReclaim("own", counting);
    Allocations.fill(heap, 64 << 10);
    assertThat(calls.getAndSet(0)).isPositive();

    registration.close();
    assertThat(heap.tryAllocate(64 << 10)).isEqualTo(Allocator.NONE);
    assertThat(calls).hasValue(0);
    heap.close();
    assertThatThrownBy(() -> wrapper.onOwnReclaim("late", counting))
        .isInstanceOf(IllegalStateException.class);
  }
}

package io.harena.core.internal.heap;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.HeapOptions;
import io.harena.core.InvalidHandleException;
import io.harena.core.MemorySource;
import io.harena.core.RegionHeap;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import io.harena.testing.Garbage;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RecordPagesTest {
  private final BudgetNode root = BudgetNode.root("root", Budget.UNLIMITED);

  @AfterEach
  void close() {
    root.close();
  }

  /** Every page starts at the same stamp, so chance cannot be what refuses a stale handle. */
  private RegionHeap open(HeapOptions options, long firstStamp) {
    Account account =
        new Account(root.child("heap", Budget.UNLIMITED, 0), MemorySource.system(), leak -> {});
    return new HeapArena(account, (HeapConfig) options, () -> firstStamp);
  }

  private RegionHeap open() {
    return open(HeapOptions.defaults(), Handles.MAX_SLOTS);
  }

  private static long[] allocate(RegionHeap heap, int count) {
    return LongStream.range(0, count).map(i -> heap.allocate(64)).toArray();
  }

  @ParameterizedTest
  @ValueSource(longs = {Handles.MAX_SLOTS, (1L << 41) - 3 * Handles.MAX_SLOTS})
  void staleHandlesAndViewsStayRefusedAfterShrinkingAndRegrowth(long firstStamp) {
    RegionHeap heap = open(HeapOptions.defaults(), firstStamp);
    Set<Long> ended = new HashSet<>();
    List<Block> views = new ArrayList<>();
    for (int round = 0; round < 8; round++) {
      long[] live = allocate(heap, 3000);
      assertThat(ended).noneMatch(heap::owns);
      assertThat(views).noneMatch(Block::isLive);
      heap.verify();
      for (long handle : live) {
        assertThat(ended.add(handle)).isTrue();
        views.add(heap.view(handle, Block.create()));
        heap.free(handle);
      }
      heap.trim();
      assertThat(ended).noneMatch(heap::owns);
      assertThatThrownBy(() -> heap.free(live[2000])).isInstanceOf(InvalidHandleException.class);
      assertThatThrownBy(() -> views.get(2000).getLong(0)).hasMessageContaining("has ended");
    }
  }

  @Test
  void aTrimLetsGoOfEmptyPagesAndKeepsTheRest() {
    RegionHeap heap = open();
    long[] live = allocate(heap, 5000);
    Block first = heap.view(live[0], Block.create());
    Block last = heap.view(live[4999], Block.create());
    first.putLong(0, 1);
    last.putLong(0, 2);
    Block middle = heap.view(live[4000], Block.create());
    WeakReference<long[]> page = new WeakReference<>(((BoundBlock) middle).liveExtent().states);
    LongStream.of(live).limit(4999).skip(1).forEach(heap::free);
    heap.trim();

    Awaitility.await()
        .until(
            () -> {
              System.gc();
              return page.refersTo(null);
            });
    assertThat(middle.isLive()).isFalse();
    allocate(heap, 50_000);
    assertThat(List.of(first.getLong(0), last.getLong(0))).containsExactly(1L, 2L);
    heap.free(live[0]);
    assertThat(first.isLive()).isFalse();
  }

  @Test
  void noAllocationTakesMuchHeap() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    RegionHeap heap = open();
    heap.reserve(16 << 20);
    heap.allocate(8);
    long start = threads.getCurrentThreadAllocatedBytes();
    long worst = 0;
    for (int i = 0; i < 1_100_000; i++) {
      long before = threads.getCurrentThreadAllocatedBytes();
      heap.allocate(8);
      worst = Math.max(worst, threads.getCurrentThreadAllocatedBytes() - before);
    }
    assertThat(worst).isLessThan(512 << 10);
    assertThat((threads.getCurrentThreadAllocatedBytes() - start) / 1_100_000).isLessThan(44);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void burstsAndAddressesMakeNoGarbage(boolean locking) {
    HeapOptions options = HeapOptions.defaults();
    RegionHeap heap = open(locking ? options.withLocking() : options, Handles.MAX_SLOTS);
    long[] live = new long[3000];
    long[] addresses = new long[live.length];
    Garbage.assertNoneOnceWarm(
        () -> {
          for (int i = 0; i < live.length; i++) {
            live[i] = heap.allocateZeroed(64);
            addresses[i] = heap.address(live[i]);
          }
          for (long handle : live) {
            heap.free(handle);
          }
        });
    assertThat(addresses).doesNotHaveDuplicates();
    heap.allocate(64);
    long handle = heap.allocate(64);
    assertThat(heap.address(handle)).isEqualTo(heap.view(handle, Block.create()).address());
    assertThatThrownBy(() -> heap.address(live[0])).isInstanceOf(InvalidHandleException.class);
  }

  @Test
  void anotherThreadMayTrimAnUnlockedHeap() {
    RegionHeap heap = open();
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Void> trims =
        CompletableFuture.runAsync(
            () -> {
              while (!done.get()) {
                root.trim();
              }
            });
    try {
      Block block = Block.create();
      long[] stale = {};
      for (int round = 0; round < 400; round++) {
        long[] live = allocate(heap, 1000 + 10 * round);
        LongStream.of(live).forEach(handle -> heap.view(handle, block).putLong(0, handle));
        assertThat(LongStream.of(stale).filter(heap::owns)).isEmpty();
        assertThat(LongStream.of(live).filter(h -> heap.view(h, block).getLong(0) != h)).isEmpty();
        LongStream.of(live).forEach(heap::free);
        stale = live;
      }
    } finally {
      done.set(true);
    }
    trims.join();
    heap.verify();
  }
}

package io.harena.core;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.collections.RecordList;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.heap.HeapArena;
import io.harena.testing.Garbage;
import io.harena.testing.Parallel;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RegionHeapTest {
  private static final int KIB = 1 << 10;
  private static final int MIB = 1 << 20;

  private final ArenaTree tree = ArenaTree.limitedTo(256 * MIB);
  private final Block block = Block.create();

  @AfterEach
  void everythingGoesBackAtClose() {
    tree.close();
    assertThat(tree.budget().heldBytes()).isZero();
  }

  /** Returns a buffer that starts {@code skew} bytes into a page. */
  private static ByteBuffer buffer(int bytes, int skew) {
    return ByteBuffer.allocateDirect(bytes + 16 * KIB).alignedSlice(4 * KIB).slice(skew, bytes);
  }

  private RegionHeap open(HeapOptions memory) {
    return tree.heap("subject", memory, Budget.UNLIMITED);
  }

  private RegionHeap open(HeapOptions memory, long limit) {
    return tree.heap("subject", memory, limit);
  }

  @ParameterizedTest
  @EnumSource(HeapFit.class)
  void placesSplitsAndMergesAsAModelPredicts(HeapFit fit) {
    for (int granule : new int[] {8, 64, 8192}) {
      HeapOptions memory = HeapOptions.inBuffer(buffer(1500 * granule + 5, 1001));
      try (RegionHeap heap = open(memory.withFit(fit).withGranule(granule))) {
        new HeapModel(heap, fit, granule, granule + fit.name().hashCode())
            .run(granule > KIB ? 1200 : 5000);
        assertThat(heap.stats().refusals()).isPositive();
      }
    }
    assertThat(tree.leaks()).isEmpty();
  }

  @Test
  void addedRegionsServeRequestsButNeverMerge() {
    ByteBuffer both = buffer(8 * KIB, 0);
    RegionHeap heap = open(HeapOptions.inBuffer(both.slice(0, 4 * KIB)));
    long second = heap.addRegion(both.position(4 * KIB));
    assertThat(heap.tryAllocate(4 * KIB + 1)).isEqualTo(NONE);

    long handle = heap.tryAllocateAt(second + 16, 8);
    heap.view(handle, block).putByte(0, (byte) 7);
    assertThat(both.get(4 * KIB + 16)).isEqualTo((byte) 7);
    heap.free(handle);
    assertThat(heap.trim()).isZero();
    assertThat(heap.census())
        .extracting(HeapCensus::regions, HeapCensus::freeBlocks, HeapCensus::largestFreeBytes)
        .containsExactly(2, 2, 4 * KIB);
    heap.reserve(8 * KIB);
    assertThatThrownBy(() -> heap.reserve(8 * KIB + 1)).isInstanceOf(ArenaExhaustedException.class);
  }

  @Test
  void aGrowingHeapUsesAnAddedRegionFirstAndPaysForIt() {
    RegionHeap heap = open(HeapOptions.defaults(), MIB);
    heap.addRegion(buffer(MIB, 0));
    heap.allocate(1000);
    assertThatThrownBy(() -> heap.addRegion(buffer(KIB, 0)))
        .isInstanceOf(ArenaExhaustedException.class);
    assertThat(heap.stats().segmentsTaken()).as("the buffer alone").isOne();
    assertThat(heap.census().totalBytes()).isEqualTo(MIB);
  }

  @Test
  void badArgumentsNameTheValueAndChangeNothing() {
    ByteBuffer memory = buffer(4 * KIB, 0);
    RegionHeap heap = open(HeapOptions.inBuffer(memory).withGranule(64));
    long handle = heap.allocate(200);
    long[] remains = new long[2];
    List<Object> before = List.of(heap.stats(), heap.census());

    assertBad(() -> heap.tryAllocateAt(1000, 8), "1000", "64");
    assertBad(() -> heap.tryAllocateAt(4032, 65), "4032", "4096");
    assertBad(() -> heap.tryAllocateAt(-64, 8), "-64", "no region");
    assertBad(() -> heap.tryAllocateAt(1L << 32, 8), "4294967296", "no region");
    assertBad(() -> heap.allocateHigh(8, 3), "3", "4096");
    assertBad(() -> heap.freePart(handle, 8, 64, remains), "index 8", "64");
    assertBad(() -> heap.freePart(handle, -64, 64, remains), "-64", "200");
    assertBad(() -> heap.freePart(handle, 64, 10, remains), "length 10", "64");
    assertBad(() -> heap.freePart(handle, 64, 0, remains), "length 0", "136");
    assertBad(() -> heap.freePart(handle, 64, Integer.MAX_VALUE, remains), "2147483647", "136");
    assertBad(() -> heap.freePart(handle, 0, 64, new long[1]), "remains 1");
    assertBad(() -> heap.addRegion(memory.slice(KIB, KIB)), "overlaps");
    assertBad(() -> heap.addRegion(buffer(64, 8)), "64 bytes", "granule");
    assertBad(() -> heap.addRegion(ByteBuffer.allocate(KIB)), "direct");
    assertBad(() -> HeapOptions.defaults().withGranule(24), "24", "1048576");
    assertBad(() -> HeapOptions.growingRegions(2 * KIB, KIB), "1024", "2048");
    assertThat(List.of(heap.stats(), heap.census())).isEqualTo(before);
  }

  @Test
  void aBufferMayLieWhereAChunkOnceDid() {
    ByteBuffer memory = buffer(64 * KIB, 0);
    BudgetNode root = BudgetNode.root("root", Budget.UNLIMITED);
    Account account =
        new Account(root, MemorySource.of(memory.slice(16 * KIB, 16 * KIB)), leak -> {});
    try (RegionHeap heap = HeapArena.open(account, HeapOptions.growingRegions(4 * KIB, 4 * KIB))) {
      heap.free(heap.allocate(64));
      heap.trim();

      heap.addRegion(memory);

      assertThat(heap.census().totalBytes()).isEqualTo(64 * KIB);
    }
  }

  private static void assertBad(ThrowingCallable call, String... words) {
    assertThatThrownBy(call)
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(words);
  }

  @Test
  void smallBlocksNeverPinTheSegmentOfAVeryLargeOne() {
    RegionHeap heap = open(HeapOptions.growingRegions(64 * KIB, 64 * KIB));
    long large = heap.reallocate(heap.allocate(4 * MIB + 8), 3 * MIB);
    heap.allocate(64 * KIB);
    heap.free(large);
    heap.allocate(8);
    heap.trim();
    assertThat(heap.stats().heldBytes()).isEqualTo(128 * KIB);

    heap.reallocate(heap.allocate(4 * MIB), 100);
    heap.trim();
    assertThat(heap.stats().heldBytes()).isEqualTo(128 * KIB);
  }

  @Test
  void aBlockFollowsItsAllocationThroughTheGrowthOfTheTables() {
    RegionHeap heap = open(HeapOptions.growingRegions(4 * KIB, 4 * KIB));
    long first = heap.allocate(8);
    heap.view(first, block).putLong(0, 42);
    Block second = heap.view(heap.allocate(8), Block.create());
    IntStream.range(0, 2000).forEach(i -> heap.allocate(100));
    assertThat(block.getLong(0)).isEqualTo(42);
    heap.free(first);
    assertThat(block.isLive()).isFalse();
    assertThat(second.isLive()).isTrue();
    heap.close();
    assertThat(second.isLive()).isFalse();
  }

  @Test
  void theSpecialOperationsMakeNoGarbage() {
    RegionHeap heap = open(HeapOptions.inBuffer(buffer(64 * KIB, 0)).withLocking());
    long[] remains = new long[2];
    Garbage.assertNoneOnceWarm(
        () -> {
          for (int i = 0; i < 2000; i++) {
            heap.freePart(heap.allocateHigh(1000, 64), 64, 128, remains);
            heap.free(heap.reallocate(remains[0], 500));
            heap.free(remains[1]);
            heap.free(heap.tryAllocateAt(KIB, 10));
          }
        });
  }

  @Test
  void threadsShareALockingHeapWhileAnotherTrims() throws Exception {
    RegionHeap heap = open(HeapOptions.growingRegions(4 * KIB, 16 * KIB).withLocking());
    Parallel.run(
        3,
        thread -> {
          SplittableRandom random = new SplittableRandom(thread);
          Block view = Block.create();
          long[] handles = new long[100];
          for (int round = 0; round < 200; round++) {
            for (int i = 0; i < handles.length; i++) {
              handles[i] = heap.allocate(8 + random.nextInt(600));
              heap.view(handles[i], view).putLong(0, handles[i]);
            }
            for (long handle : handles) {
              long resized = heap.reallocate(handle, 8 + random.nextInt(600));
              assertThat(heap.view(resized, view).getLong(0)).isEqualTo(handle);
              heap.free(resized);
            }
            tree.trim();
          }
        });
    assertThat(heap.stats().frees()).isEqualTo(3 * 200 * 200);
    assertThat(heap.census().regions()).isZero();
  }

  @Test
  void aReclaimCallbackCanWaitForAThreadThatUsesTheLockingHeap() {
    RegionHeap heap = open(HeapOptions.defaults().withLocking(), MIB);
    long cached = heap.allocate(MIB);
    tree.budget()
        .onReclaim(
            "cache",
            (bytes, attempt) -> {
              CompletableFuture.runAsync(() -> heap.free(cached))
                  .orTimeout(10, TimeUnit.SECONDS)
                  .join();
              return MIB;
            });
    assertThat(heap.tryAllocate(1000)).isNotEqualTo(NONE);
    assertThat(heap.owns(cached)).isFalse();
  }

  @Test
  void statisticsCanBeReadWhileAnAllocationHoldsTheLock() {
    List<ArenaStats> seen = new ArrayList<>();
    AtomicReference<RegionHeap> heap = new AtomicReference<>();
    MemorySource watching =
        bytes -> {
          seen.add(
              CompletableFuture.supplyAsync(() -> heap.get().stats())
                  .orTimeout(10, TimeUnit.SECONDS)
                  .join());
          return MemorySource.system().acquire(bytes);
        };
    heap.set(tree.heap("subject", HeapOptions.defaults().withLocking(), watching));
    heap.get().allocate(8);
    assertThat(seen).singleElement().extracting(ArenaStats::allocations).isEqualTo(0L);
  }

  @Test
  void closingFromAnotherThreadEndsBlocksAndLeavesLiveMemoryMapped() throws Exception {
    for (int round = 0; round < 100; round++) {
      RegionHeap heap = open(HeapOptions.growingRegions(4 * KIB, 4 * KIB));
      List<Block> views = new ArrayList<>();
      List<ByteBuffer> raw = new ArrayList<>();
      CountDownLatch busy = new CountDownLatch(1 + round);
      Parallel.run(
          2,
          thread -> {
            if (thread == 0) {
              busy.await();
              heap.budget().close();
              return;
            }
            assertThatThrownBy(
                    () -> {
                      while (true) {
                        heap.free(heap.allocate(4 * KIB));
                        long kept = heap.allocate(100);
                        views.add(heap.view(kept, Block.create()));
                        raw.add(heap.asByteBuffer(kept).putLong(0, 42));
                        busy.countDown();
                      }
                    })
                .hasMessage("'subject' is closed");
          });
      assertThat(views).isNotEmpty().noneMatch(Block::isLive);
      assertThat(raw).allMatch(bytes -> bytes.getLong(0) == 42);
      assertThat(tree.budget().heldBytes()).isZero();
    }
    assertThat(tree.leaks()).hasSize(100);
  }

  @Test
  void aNearMissInTheFirstBinLeadsToALargerBlockAndNotToNewMemory() {
    RegionHeap heap = open(HeapOptions.defaults());
    long tooShort = heap.allocate(4 * KIB + 8);
    long fence = heap.allocate(8);
    heap.free(tooShort);
    long held = heap.stats().heldBytes();

    long handle = heap.allocate(4 * KIB + 104);
    assertThat(heap.stats().heldBytes()).isEqualTo(held);
    heap.free(handle);
    heap.free(fence);
  }

  @Test
  void aVeryLargeBlockShrinksInPlaceUntilHalfOfItWouldBeWasted() {
    RegionHeap heap = open(HeapOptions.growingRegions(64 * KIB, 64 * KIB));
    long handle = heap.allocate(4 * MIB);
    long offset = heap.offset(handle);
    for (int size : new int[] {2 * MIB + 8, 4 * MIB}) {
      handle = heap.reallocate(handle, size);
      assertThat(heap.offset(handle)).isEqualTo(offset);
    }
    heap.reallocate(handle, 2 * MIB);
    heap.trim();
    assertThat(heap.stats().heldBytes()).isEqualTo(2 * MIB);

    heap.close();
    assertThatThrownBy(heap::census).hasMessageContaining("is closed");
  }

  @Test
  void aHeapOutsideAnyServiceServesACollection() {
    RegionHeap alone = RegionHeap.create(HeapOptions.defaults());
    try (alone;
        RecordList list = RecordList.growing(alone, 8)) {
      list.push(Block.create()).putLong(0, 5);
      assertThat(list.get(0, Block.create()).getLong(0)).isEqualTo(5);
      assertThat(alone.stats().liveAllocations()).isOne();
    }
    assertThat(alone.stats().heldBytes()).isZero();
  }
}

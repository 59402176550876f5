package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.testing.ChildJvm;
import io.harena.testing.Parallel;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.agrona.concurrent.UnsafeBuffer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ConcurrentBumpArenaTest {
  private static final int MIB = 1 << 20;

  private final ArenaService service = ArenaService.builder().manualHousekeeping().build();

  @AfterEach
  void close() {
    service.close();
  }

  static Stream<BumpOptions> backings() {
    return Stream.of(
        BumpOptions.fixedChunks(8192),
        BumpOptions.defaults(),
        BumpOptions.inBuffer(ByteBuffer.allocateDirect(4 * MIB)));
  }

  private ConcurrentBumpArena open(BumpOptions memory) {
    return service.concurrentBump("shared", memory, ArenaOptions.defaults().withLimit(4 * MIB));
  }

  @ParameterizedTest
  @MethodSource("backings")
  void threadsFillItWithoutOverlapAndAgainAfterReset(BumpOptions memory) throws Exception {
    ConcurrentBumpArena arena = open(memory);
    for (int round = 0; round < 2; round++) {
      Map<Long, Block> all = new ConcurrentHashMap<>();
      Parallel.run(
          5,
          thread -> {
            Block block = Block.create();
            for (long key = thread; arena.tryAllocate(96, block); key += 5) {
              block.putLong(0, key);
              block.putLong(88, key);
              all.put(key, block.asReadOnly());
            }
          });
      all.forEach(
          (key, block) ->
              assertThat(List.of(block.getLong(0), block.getLong(88))).containsOnly(key));
      assertThat(arena.stats().usedBytes())
          .isEqualTo(96L * all.size())
          .isGreaterThan(4 * MIB * 9 / 10);
      assertThat(all.values()).allMatch(arena::owns);
      arena.reset();
      assertThat(all.values()).noneMatch(Block::isLive);
    }
  }

  @Test
  void oneThreadGetsEveryByteOfABuffer() {
    ConcurrentBumpArena arena =
        open(BumpOptions.inBuffer(ByteBuffer.allocateDirect(1000)).withAlignment(1));
    IntStream.range(0, 10).forEach(i -> arena.allocate(100, Block.create()));
    assertThatThrownBy(() -> arena.allocate(1, Block.create()))
        .hasMessageContaining("never grows, and has 0 left");
  }

  @ParameterizedTest
  @MethodSource("backings")
  void aRacingResetNeverGivesTheSameBytesToTwoLiveAllocations(BumpOptions memory) throws Exception {
    ConcurrentBumpArena arena = open(memory);
    Map<Long, Block> byAddress = new ConcurrentHashMap<>();
    LongAdder reuses = new LongAdder();
    Parallel.run(
        4,
        thread -> {
          for (int i = 0; i < 60_000; i++) {
            Block block = Block.create();
            if (i % 100 == thread) {
              arena.reset();
            } else if (arena.tryAllocate(1024, 1024, block)) {
              Block earlier = null;
              try {
                earlier = byAddress.put(block.wrap(new UnsafeBuffer()).addressOffset(), block);
              } catch (IllegalStateException alreadyReset) {
                assertThat(block.isLive()).isFalse();
              }
              if (earlier != null) {
                reuses.increment();
                // Lives only ever end, so if both are live now, both were when the second was made.
                assertThat(earlier.isLive() && block.isLive()).isFalse();
              }
            }
          }
        });
    assertThat(reuses.sum()).isGreaterThan(10_000);
  }

  @Test
  void roomInAnEarlierChunkIsUsedBeforeRefusing() {
    ConcurrentBumpArena arena =
        service.concurrentBump(
            "tight", BumpOptions.fixedChunks(8192), ArenaOptions.defaults().withLimit(16_384));
    List<Block> blocks =
        IntStream.of(5000, 5000, 2500, 2500)
            .mapToObj(size -> arena.allocate(size, Block.create()))
            .toList();
    IntStream.range(0, 4).forEach(i -> blocks.get(i).fill(0, blocks.get(i).size(), (byte) i));
    for (int i = 0; i < 4; i++) {
      Block block = blocks.get(i);
      assertThat(List.of(block.getByte(0), block.getByte(block.size() - 1))).containsOnly((byte) i);
    }
    assertThat(arena.tryAllocate(2500, Block.create())).isFalse();
  }

  @Test
  void aThreadThatRacedWithCloseCannotAllocateAfterwards() {
    Block first = Block.create();
    CompletableFuture<Void> atSource = new CompletableFuture<>();
    MemorySource slow =
        bytes -> {
          if (first.isLive()) {
            atSource.complete(null);
            await().until(() -> !first.isLive());
          }
          return MemorySource.system().acquire(bytes);
        };
    ConcurrentBumpArena arena =
        service.concurrentBump(
            "closing", BumpOptions.fixedChunks(8192), ArenaOptions.defaults().withSource(slow));
    arena.allocate(8192, first);
    CompletableFuture<Void> closed = atSource.thenRunAsync(arena.budget()::close);
    assertThatThrownBy(() -> arena.allocate(8, Block.create())).hasMessageContaining("closed");
    closed.join();
    assertThatThrownBy(() -> arena.allocate(8, Block.create())).hasMessageContaining("closed");
  }

  @Test
  void shortLivedThreadsHoldNoMoreThanTheirData() throws Exception {
    ConcurrentBumpArena arena = service.concurrentBump("shared");
    for (int i = 0; i < 1000; i++) {
      Thread thread = new Thread(() -> arena.allocate(256, Block.create()));
      thread.start();
      thread.join();
    }
    assertThat(arena.stats().heldBytes()).isLessThan(MIB);
    Parallel.runVirtual(100_000, thread -> arena.allocate(256, Block.create()));
    assertThat(arena.stats().usedBytes()).isEqualTo(101_000 * 256);
    assertThat(arena.stats().heldBytes()).isLessThan(42 * MIB);
  }

  @ParameterizedTest
  @MethodSource("backings")
  void zeroedAllocationsHoldNothingOfEarlierEpochs(BumpOptions memory) throws Exception {
    ConcurrentBumpArena arena = open(memory);
    for (int round = 1; round <= 8; round++) {
      int allocations = 4 * round; // Each epoch reaches past the last.
      Parallel.run(
          2,
          thread -> {
            SplittableRandom random = new SplittableRandom(allocations + thread);
            Block block = Block.create();
            for (int i = 0; i < allocations; i++) {
              byte[] bytes = new byte[random.nextInt(1 << random.nextInt(4, 17))];
              arena.allocateZeroed(bytes.length, block).getBytes(0, bytes);
              assertThat(Arrays.mismatch(bytes, new byte[bytes.length])).isEqualTo(-1);
              block.fill(0, bytes.length, (byte) -1);
            }
          });
      arena.reset();
    }
  }

  @Test
  @EnabledOnOs(value = OS.LINUX, disabledReason = "it reads the resident set from /proc")
  void sparseTablesAreNotResident() throws Exception {
    assumeFalse(Safeguards.isCheckedByDefault(), "checked mode writes to every byte");
    assertThat(Long.parseLong(ChildJvm.run(SparseTables.class))).isLessThan(64);
  }

  /** Prints the MiB that 256 MiB of tables make resident. */
  static final class SparseTables {
    public static void main(String[] arguments) throws Exception {
      try (ArenaService service = ArenaService.builder().limit(512 * MIB).build()) {
        ConcurrentBumpArena arena = service.concurrentBump("tables");
        long before = ChildJvm.residentMebibytes();
        for (int i = 0; i < 16; i++) {
          arena.allocateZeroed(16 * MIB, Block.create()).putLong(4096, 1);
        }
        System.out.print(ChildJvm.residentMebibytes() - before);
      }
    }
  }

  @Test
  void threadsThatTakeStrictTurnsStrandNoTails() throws Exception {
    ConcurrentBumpArena arena = open(BumpOptions.fixedChunks(8192));
    CyclicBarrier turn = new CyclicBarrier(2);
    Parallel.run(
        2,
        thread -> {
          for (int i = 0; i < 1700; i++) {
            if (i % 2 == thread) {
              arena.allocate(96, Block.create());
            }
            turn.await();
          }
        });
    // 85 fit a chunk, and the last stretch of each thread is open.
    assertThat(arena.stats().heldBytes()).isLessThanOrEqualTo(21 * 8192);
  }
}

package io.harena.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.testing.ChildJvm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class ZeroedAllocationTest {
  private static final int MIB = 1 << 20;

  private final ArenaTree tree = ArenaTree.limitedTo(1L << 30);
  private final SplittableRandom random = new SplittableRandom(1);
  private final Block block = Block.create();

  @AfterEach
  void close() {
    tree.close();
  }

  static Stream<MemorySource> sources() {
    MemorySource scribbling =
        bytes -> {
          MemorySource.Segment segment = MemorySource.system().acquire(bytes);
          scribble(segment.buffer());
          return segment;
        };
    return Stream.of(
        MemorySource.system(),
        MemorySource.system().preTouched(),
        MemorySource.direct(),
        MemorySource.of(scribble(ByteBuffer.allocateDirect(32 * MIB))),
        scribbling);
  }

  private static ByteBuffer scribble(ByteBuffer buffer) {
    for (int i = 0; i < buffer.capacity(); i += 512) {
      buffer.put(i, (byte) 1);
    }
    return buffer;
  }

  private static void assertZerosAndFill(Block block) {
    byte[] bytes = new byte[block.size()];
    block.getBytes(0, bytes);
    assertThat(ByteBuffer.wrap(bytes).mismatch(ByteBuffer.allocate(bytes.length))).isEqualTo(-1);
    block.fill(0, block.size(), (byte) -1);
  }

  private int anySize() {
    return random.nextInt(1 << random.nextInt(4, 19));
  }

  @ParameterizedTest
  @MethodSource("sources")
  void aHeapGivesZerosWhateverWasThereBefore(MemorySource source) {
    // Later heaps get the segments of earlier ones.
    for (int round = 0; round < 4; round++) {
      try (RegionHeap heap =
          tree.heap("heap" + round, HeapOptions.growingRegions(64 << 10, 128 << 10), source)) {
        List<Long> live = new ArrayList<>();
        for (int step = 0; step < 1500; step++) {
          step(heap, live);
        }
        live.forEach(heap::free);
      }
    }
  }

  private void step(RegionHeap heap, List<Long> live) {
    int alignment = 8 << random.nextInt(10);
    int action = live.size() > 20 ? 0 : random.nextInt(live.isEmpty() ? 2 : 0, 7);
    if (action == 0) {
      heap.free(live.remove(random.nextInt(live.size())));
    } else if (action == 2) {
      heap.trim();
    } else {
      long handle =
          switch (action) {
            case 1 -> heap.reallocate(live.remove(random.nextInt(live.size())), anySize());
            case 3 -> heap.allocateHigh(anySize(), alignment);
            default -> heap.allocateZeroed(anySize(), alignment);
          };
      live.add(handle);
      heap.view(handle, block);
      if (action > 3) {
        assertZerosAndFill(block);
      } else {
        block.fill(0, block.size(), (byte) -1);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("sources")
  void aBumpArenaGivesZerosWhateverWasThereBefore(MemorySource source) {
    for (int round = 0; round < 40; round++) {
      BumpOptions options =
          round % 4 == 0
              ? BumpOptions.contiguous(8 * MIB)
              : BumpOptions.growingChunks(16 << 10, 128 << 10);
      try (BumpArena arena = tree.bump("bump" + round, options, source)) {
        for (int i = 0; i < 4; i++) {
          use(arena, 0);
          arena.reset();
        }
      }
      tree.trim();
    }
  }

  private void use(BumpStack scope, int depth) {
    for (int i = 0; i < 6; i++) {
      int action = random.nextInt(4);
      if (action == 0 && depth < 2) {
        try (Scope inner = scope.scope()) {
          use(inner, depth + 1);
        }
      } else if (action == 1) {
        scope.allocate(anySize(), block).fill(0, block.size(), (byte) -1);
        scope.tryResize(block, block.size() / 2);
      } else {
        assertZerosAndFill(scope.allocateZeroed(anySize(), 8 << random.nextInt(10), block));
      }
    }
  }

  @Test
  void checkedModesPoisonIsZeroedToo() {
    try (ArenaTree checked = ArenaTree.checked(64 * MIB)) {
      RegionHeap heap = checked.heap("heap");
      assertZerosAndFill(heap.view(heap.allocateZeroed(MIB), block));
      BumpArena arena = checked.bump("bump", BumpOptions.defaults());
      for (int size : new int[] {100, 8192, 16 * MIB, 8192}) {
        assertZerosAndFill(arena.allocateZeroed(size, block));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-XX:NativeMemoryTracking=off", "-XX:NativeMemoryTracking=summary"})
  @EnabledOnOs(value = OS.LINUX, disabledReason = "it reads the resident set from /proc")
  void sparseTablesAreNotResident(String option) throws Exception {
    assumeFalse(Safeguards.isCheckedByDefault(), "checked mode writes to every byte");
    assertThat(ChildJvm.run(SparseTables.class, option)).contains("sparse");
  }

  /** Makes 128 MiB of tables in each kind of arena, and uses a few bytes of each. */
  public static final class SparseTables {
    public static void main(String[] arguments) throws IOException {
      RegionHeap heap = RegionHeap.create(HeapOptions.defaults());
      RegionHeap shared = RegionHeap.create(HeapOptions.growingRegions(32 * MIB, 32 * MIB));
      BumpArena chunks = BumpArena.create(BumpOptions.defaults());
      BumpArena range = BumpArena.create(BumpOptions.contiguous(128 * MIB));
      Block table = Block.create();
      long before = ChildJvm.residentMebibytes();
      for (int i = 0; i < 8; i++) {
        heap.view(heap.allocateZeroed(16 * MIB), table).putLong(4096, 1);
        shared.view(shared.allocateZeroed(16 * MIB), table).putLong(4096, 1);
        chunks.allocateZeroed(16 * MIB, table).putLong(4096, 1);
        range.allocateZeroed(16 * MIB, table).putLong(4096, 1);
      }
      long grown = ChildJvm.residentMebibytes() - before;
      System.out.println(grown < 100 ? "sparse" : grown + " MiB are resident");
    }
  }
}

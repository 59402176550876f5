package io.harena.core.internal.view;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.internal.source.SegmentMemory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.util.List;
import java.util.function.IntConsumer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every way to reach memory, whichever this JVM would choose. */
class PrimitiveAccessTest {
  private final ByteBuffer memory = ByteBuffer.allocateDirect(64).order(ByteOrder.nativeOrder());
  private final Extent[] table = {new Extent(new long[] {0, 0, 7})};

  static List<BoundBlock> blocks() {
    return List.of(BufferBlock.of(false), DeferredBlock.of(false), BoundBlock.create(false));
  }

  static List<BoundBlock> readOnlyBlocks() {
    return List.of(BufferBlock.of(true), DeferredBlock.of(true), BoundBlock.create(true));
  }

  private void bind(BoundBlock block, int size) {
    table[0].setMemory(SegmentMemory.of(memory));
    block.bind(table, 0, 2, 7, 16, size);
  }

  /** A read and a write of 1, 2, 4 and 8 bytes, in that order. */
  private static List<IntConsumer> accesses(BoundBlock block) {
    return List.of(
        block::getByte,
        index -> block.putByte(index, (byte) 1),
        block::getShort,
        index -> block.putShort(index, (short) 1),
        block::getInt,
        index -> block.putInt(index, 1),
        block::getLong,
        index -> block.putLong(index, 1));
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void readsAndWritesAtItsOffset(BoundBlock block) {
    bind(block, 15);
    block.putByte(0, (byte) -1);
    block.putShort(1, (short) -2);
    block.putInt(3, -3);
    block.putLong(7, -4);

    List<Number> written = List.of((byte) -1, (short) -2, -3, -4L);
    assertThat(List.of(memory.get(16), memory.getShort(17), memory.getInt(19), memory.getLong(23)))
        .isEqualTo(written);
    assertThat(List.of(block.getByte(0), block.getShort(1), block.getInt(3), block.getLong(7)))
        .isEqualTo(written);
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void refusesEveryIndexOutsideIt(BoundBlock block) {
    bind(block, 8);
    for (int i = 0; i < 8; i++) {
      IntConsumer access = accesses(block).get(i);
      int width = 1 << (i / 2);
      access.accept(8 - width);
      for (int index : new int[] {-1, -width, 9 - width, Integer.MAX_VALUE, Integer.MIN_VALUE}) {
        assertThatThrownBy(() -> access.accept(index))
            .isInstanceOf(IndexOutOfBoundsException.class)
            .hasMessageStartingWith(width + " bytes at index " + index);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void hasEndedOnceItsExtentIsGoneOrHasFewerStates(BoundBlock block) {
    bind(block, 8);
    for (Extent later : new Extent[] {table[0].withStates(new long[] {7, 7}), null}) {
      table[0] = later;
      assertThat(block.isLive()).isFalse();
      for (IntConsumer access : accesses(block)) {
        assertThatThrownBy(() -> access.accept(0))
            .isInstanceOf(IllegalStateException.class)
            .hasMessageContaining("has ended");
      }
    }
  }

  @ParameterizedTest
  @MethodSource("blocks")
  void hasEndedOnceItsStateChanges(BoundBlock block) {
    bind(block, 8);
    table[0].states[2]++;
    for (IntConsumer access : accesses(block)) {
      assertThatThrownBy(() -> access.accept(0))
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("has ended");
    }
  }

  @ParameterizedTest
  @MethodSource("readOnlyBlocks")
  void onlyReadsIfReadOnly(BoundBlock block) {
    bind(block, 8);
    for (int i = 0; i < 8; i += 2) {
      accesses(block).get(i).accept(0);
      IntConsumer write = accesses(block).get(i + 1);
      assertThatThrownBy(() -> write.accept(0)).isInstanceOf(ReadOnlyBufferException.class);
    }
    assertThat(memory.getLong(16)).isZero();
  }
}

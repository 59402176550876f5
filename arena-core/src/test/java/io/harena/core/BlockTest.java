package io.harena.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Extent;
import io.harena.testing.Garbage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class BlockTest {
  private static final int OFFSET = 64;
  private static final int SIZE = 40_000;

  private final Extent extent = new Extent(new long[] {7});
  private final Block block = Block.create();

  private static void place(Extent extent, int bytes) {
    ByteBuffer memory = ByteBuffer.allocateDirect(bytes).order(ByteOrder.nativeOrder());
    extent.setMemory(SegmentMemory.of(memory));
  }

  @BeforeEach
  void bind() {
    place(extent, SIZE + 2 * OFFSET);
    ((BoundBlock) block).bind(new Extent[] {extent}, 0, 0, 7, OFFSET, SIZE);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void laysPrimitivesOutAsByteBufferDoes(boolean bigEndian) {
    ByteOrder order = bigEndian ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
    block.putByte(0, (byte) -3);
    block.putShort(1, (short) 0x8102, order);
    block.putChar(3, '\u20ac', order);
    block.putInt(5, 0x81020304, order);
    block.putLong(9, 0x8102030405060708L, order);
    block.putFloat(17, -1.5f, order);
    block.putDouble(21, Math.PI, order);

    ByteBuffer expected = ByteBuffer.allocate(29).order(order);
    expected.put((byte) -3).putShort((short) 0x8102).putChar('\u20ac').putInt(0x81020304);
    expected.putLong(0x8102030405060708L).putFloat(-1.5f).putDouble(Math.PI);
    assertThat(extent.memory.slice(OFFSET, 29)).isEqualTo(expected.flip());
    assertThat(block.getByte(0)).isEqualTo((byte) -3);
    assertThat(block.getShort(1, order)).isEqualTo((short) 0x8102);
    assertThat(block.getChar(3, order)).isEqualTo('\u20ac');
    assertThat(block.getInt(5, order)).isEqualTo(0x81020304);
    assertThat(block.getLong(9, order)).isEqualTo(0x8102030405060708L);
    assertThat(block.getFloat(17, order)).isEqualTo(-1.5f);
    assertThat(block.getDouble(21, order)).isEqualTo(Math.PI);
  }

  @Test
  void defaultsToNativeOrder() {
    block.putChar(0, 'x');
    block.putFloat(2, 2.5f);
    block.putDouble(6, 1e300);
    assertThat(block.getChar(0, ByteOrder.nativeOrder()))
        .isEqualTo('x')
        .isEqualTo(block.getChar(0));
    assertThat(block.getFloat(2, ByteOrder.nativeOrder()))
        .isEqualTo(2.5f)
        .isEqualTo(block.getFloat(2));
    assertThat(block.getDouble(6, ByteOrder.nativeOrder()))
        .isEqualTo(1e300)
        .isEqualTo(block.getDouble(6));
  }

  private record Access(int width, boolean writes, BiConsumer<Block, Integer> at) {}

  static Stream<Access> accesses() {
    Block other = Block.create();
    Extent otherExtent = new Extent(new long[1]);
    place(otherExtent, 5);
    ((BoundBlock) other).bind(new Extent[] {otherExtent}, 0, 0, 0, 0, 5);
    return Stream.of(
        new Access(1, false, Block::getByte),
        new Access(2, false, Block::getShort),
        new Access(2, false, Block::getChar),
        new Access(4, false, Block::getInt),
        new Access(4, false, Block::getFloat),
        new Access(8, false, Block::getLong),
        new Access(8, false, Block::getDouble),
        new Access(5, false, (b, i) -> b.getBytes(i, new byte[5])),
        new Access(5, false, (b, i) -> b.getBytes(i, ByteBuffer.allocate(5), 0, 5)),
        new Access(5, false, (b, i) -> other.putBytes(0, b, i, 5)),
        new Access(5, false, (b, i) -> b.getUtf8(i, 5)),
        new Access(1, true, (b, i) -> b.putByte(i, (byte) 1)),
        new Access(2, true, (b, i) -> b.putShort(i, (short) -1)),
        new Access(2, true, (b, i) -> b.putChar(i, 'x')),
        new Access(4, true, (b, i) -> b.putInt(i, -1)),
        new Access(4, true, (b, i) -> b.putFloat(i, 1)),
        new Access(8, true, (b, i) -> b.putLong(i, -1)),
        new Access(8, true, (b, i) -> b.putDouble(i, 1)),
        new Access(2, true, (b, i) -> b.putBytes(i, new byte[] {1, 1})),
        new Access(2, true, (b, i) -> b.putBytes(i, ByteBuffer.wrap(new byte[] {1, 1}), 0, 2)),
        new Access(5, true, (b, i) -> b.putBytes(i, other, 0, 5)),
        new Access(9, true, (b, i) -> b.fill(i, 9, (byte) 1)),
        new Access(4, true, (b, i) -> b.putUtf8(i, "a\u20ac")));
  }

  @ParameterizedTest
  @MethodSource("accesses")
  void checksBoundsLifetimeAndWritability(Access access) {
    for (int index :
        new int[] {-1, SIZE - access.width + 1, Integer.MAX_VALUE, Integer.MIN_VALUE}) {
      assertThatThrownBy(() -> access.at.accept(block, index))
          .isInstanceOf(IndexOutOfBoundsException.class)
          .hasMessageContainingAll("index " + index, SIZE + " bytes");
    }
    Block readOnly = block.asReadOnly();
    if (access.writes) {
      assertThatThrownBy(() -> access.at.accept(readOnly, 0))
          .isInstanceOf(ReadOnlyBufferException.class);
    } else {
      access.at.accept(readOnly, 0);
    }
    assertThat(extent.memory).isEqualTo(ByteBuffer.allocate(SIZE + 2 * OFFSET));

    access.at.accept(block, SIZE - access.width);
    extent.states[0]++;
    assertThatThrownBy(() -> access.at.accept(block, 0)).hasMessageContaining("has ended");
    assertThatThrownBy(() -> access.at.accept(Block.create(), 0))
        .hasMessageContaining("nothing yet");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 7, 8, 127, 128, 129, 300, 16_384, 39_990})
  void fillsExactlyItsRange(int length) {
    block.fill(3, length, (byte) 0x9c);
    byte[] expected = new byte[SIZE];
    Arrays.fill(expected, 3, 3 + length, (byte) 0x9c);
    byte[] actual = new byte[SIZE];
    block.getBytes(0, actual);
    assertThat(actual).isEqualTo(expected);
  }

  @Test
  void narrowsOnlyWithinItself() {
    block.putInt(100, 42);
    ((BoundBlock) block).narrow(100, 8);
    assertThat(List.of(block.getInt(0), block.size())).containsExactly(42, 8);
    assertThatThrownBy(() -> ((BoundBlock) block).narrow(4, 5))
        .isInstanceOf(IndexOutOfBoundsException.class);
  }

  @Test
  void copiesOverlappingRangesInBothDirections() {
    block.putUtf8(0, "0123456789abcdefghij");
    block.putBytes(2, block, 0, 18);
    assertThat(block.getUtf8(0, 20)).isEqualTo("010123456789abcdefgh");
    block.putBytes(0, block, 2, 18);
    assertThat(block.getUtf8(0, 20)).isEqualTo("0123456789abcdefghgh");
  }

  @Test
  void encodesAnyTextAsTheJdkDoes() {
    SplittableRandom random = new SplittableRandom(1);
    int[] edges = {
      0, 0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xd800, 0xdbff, 0xdc00, 0xdfff, 0xffff, 0x10000, 0x10ffff
    };
    for (int round = 0; round < 2000; round++) {
      StringBuilder text = new StringBuilder();
      random.ints(random.nextInt(8), 0, edges.length).forEach(i -> text.appendCodePoint(edges[i]));
      byte[] expected = text.toString().getBytes(StandardCharsets.UTF_8);
      byte[] actual = new byte[block.putUtf8(1, text)];
      block.getBytes(1, actual);
      assertThat(actual).isEqualTo(expected).hasSize(Block.utf8Length(text));
      assertThat(block.getUtf8(1, actual.length))
          .isEqualTo(new String(expected, StandardCharsets.UTF_8));
    }
  }

  @Test
  void appendsWhatTheJdkDecodesHoweverMalformed() {
    byte[] edges = HexFormat.of().parseHex("417f808f909fa0bfc0c1c2dfe0e1edeff0f1f4f5ff");
    SplittableRandom random = new SplittableRandom(1);
    StringBuilder text = new StringBuilder();
    for (int round = 0; round < 200_000; round++) {
      int length = random.nextInt(7);
      for (int i = 0; i <= length; i++) { // The byte after the range must not complete it.
        block.putByte(1 + i, edges[random.nextInt(edges.length)]);
      }
      text.setLength(0);
      assertThat(block.appendUtf8(1, length, text.append('>')).toString())
          .isEqualTo(">" + block.getUtf8(1, length));
    }
  }

  @Test
  void comparesRangesAsArraysDo() {
    SplittableRandom random = new SplittableRandom(1);
    Block other = block.asReadOnly();
    ((BoundBlock) other).narrow(100, 50);
    for (int round = 0; round < 20_000; round++) {
      byte[] one = new byte[40];
      random.nextBytes(one);
      byte[] two = one.clone();
      two[random.nextInt(40)] = (byte) random.nextInt();
      two[random.nextInt(40)] = (byte) random.nextInt();
      block.putBytes(3, one);
      block.putBytes(105, two);
      int length = random.nextInt(41);
      int otherLength = random.nextBoolean() ? length : random.nextInt(41);
      assertThat(Integer.signum(block.compareBytes(3, length, other, 5, otherLength)))
          .isEqualTo(Integer.signum(Arrays.compareUnsigned(one, 0, length, two, 0, otherLength)));
    }
  }

  @Test
  void comparingAndAppendingCheckEachRange() {
    StringBuilder text = new StringBuilder();
    assertThatThrownBy(() -> block.appendUtf8(1, SIZE, text))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> block.compareBytes(1, SIZE, block, 0, 0))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> block.compareBytes(0, 0, block, 1, SIZE))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> block.compareBytes(0, 0, Block.create(), 0, 0))
        .isInstanceOf(IllegalStateException.class);
    extent.states[0]++;
    assertThatThrownBy(() -> block.appendUtf8(0, 1, text))
        .isInstanceOf(IllegalStateException.class);
    assertThat(text).isEmpty();
  }

  @Test
  void comparingAndAppendingMakeNoGarbage() {
    int length = block.putUtf8(0, "a\u00e9\u20ac\ud83d\ude00 and the rest");
    StringBuilder text = new StringBuilder();
    Garbage.assertNoneOnceWarm(
        () -> {
          text.setLength(0);
          block.appendUtf8(0, length, text).append(block.compareBytes(0, length, block, 0, length));
        });
    assertThat(text).hasToString("a\u00e9\u20ac\ud83d\ude00 and the rest0");
  }

  @Test
  void dumpsAndSumsItsOwnBytesAlone() {
    ((BoundBlock) block).narrow(4, 20);
    block.putUtf8(0, "123456789\n\u00e9 abcdefg");
    assertThat(block.hexDump(1, 18))
        .isEqualTo(
            """
            00000001  32 33 34 35 36 37 38 39 0a c3 a9 20 61 62 63 64  |23456789... abcd|
            00000011  65 66                                            |ef|
            """);
    assertThatThrownBy(() -> block.hexDump(1, 20)).isInstanceOf(IndexOutOfBoundsException.class);
    ((BoundBlock) block).narrow(0, 9);
    assertThat(block.tag("ignored").checksum()).isEqualTo(0xE3069283); // CRC-32C's check value.
  }
}

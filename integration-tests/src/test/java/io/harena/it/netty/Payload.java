package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/** Bytes to send, and buffers of every shape to send them in. */
final class Payload {
  private Payload() {}

  /** Returns seeded letters: they compress, yet a misplaced run shows. */
  static byte[] of(int length) {
    SplittableRandom random = new SplittableRandom(length);
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) {
      bytes[i] = (byte) ('a' + random.nextInt(8));
    }
    return bytes;
  }

  /**
   * Cuts the bytes into buffers of up to 128 KiB, since transports treat each shape its own way.
   */
  static List<ByteBuf> cut(ByteBufAllocator allocator, byte[] bytes) {
    SplittableRandom random = new SplittableRandom(1);
    List<ByteBuf> pieces = new ArrayList<>();
    for (int from = 0, length; from < bytes.length; from += length) {
      length = Math.min(bytes.length - from, 1 + random.nextInt(1 << random.nextInt(4, 18)));
      pieces.add(shape(pieces.size(), allocator, bytes, from, length));
    }
    return pieces;
  }

  /** Returns, by turns, a plain, grown, sliced, composite, read-only or heap buffer. */
  static ByteBuf shape(int turn, ByteBufAllocator allocator, byte[] bytes, int from, int length) {
    int half = length / 2;
    return switch (turn % 6) {
      case 0 -> allocator.directBuffer(length).writeBytes(bytes, from, length);
      case 1 ->
          allocator
              .directBuffer(1)
              .writeBytes(bytes, from, half)
              .writeBytes(bytes, from + half, length - half);
      case 2 ->
          allocator.directBuffer().writeZero(3).writeBytes(bytes, from, length).slice(3, length);
      case 3 ->
          allocator
              .compositeBuffer()
              .addComponents(
                  true,
                  shape(0, allocator, bytes, from, half),
                  shape(2, allocator, bytes, from + half, length - half));
      case 4 -> shape(0, allocator, bytes, from, length).asReadOnly();
      default -> allocator.heapBuffer(length).writeBytes(bytes, from, length);
    };
  }

  /** Fails with an index, not with megabytes of text. */
  static void assertSame(byte[] actual, byte[] expected) {
    assertThat(Arrays.mismatch(actual, expected)).as("index of the first wrong byte").isEqualTo(-1);
  }
}

package io.harena.core.internal.bump;

import io.harena.core.Block;
import io.harena.core.BumpAllocator;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Utf8;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;

/** Allocations that are filled as they are made. Each checks its block before it allocates. */
public final class Copies {
  private Copies() {}

  private static BoundBlock allocate(BumpAllocator arena, int size, int alignment, Block block) {
    if (block.isReadOnly()) {
      throw new ReadOnlyBufferException();
    }
    return (BoundBlock) arena.allocate(size, alignment, block);
  }

  private static BoundBlock array(BumpAllocator arena, int count, int width, Block block) {
    return allocate(
        arena, Checks.arraySize(count, width), Math.max(width, arena.alignment()), block);
  }

  public static Block zeroed(BumpAllocator arena, int size, int alignment, Block block) {
    allocate(arena, size, alignment, block).fill(0, size, (byte) 0);
    return block;
  }

  /** Writes the longest prefix of whole characters that has at most {@code maxBytes}. */
  public static Block text(
      BumpAllocator arena, CharSequence text, int maxBytes, boolean terminated, Block block) {
    CharSequence kept = Utf8.prefix(text, (int) Checks.bytes("maxBytes", maxBytes));
    for (int i = 0; terminated && i < kept.length(); i++) {
      if (kept.charAt(i) == 0) {
        throw new IllegalArgumentException("the text has a NUL of its own at index " + i);
      }
    }
    int length = Utf8.length(kept);
    Checks.size(length);
    array(arena, terminated ? length + 1 : length, 1, block).putUtf8(0, kept);
    if (terminated) {
      block.putByte(length, (byte) 0);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, ByteBuffer source, Block block) {
    array(arena, source.remaining(), 1, block)
        .putBytes(0, source, source.position(), source.remaining());
    return block;
  }

  public static Block of(BumpAllocator arena, byte[] source, Block block) {
    array(arena, source.length, 1, block).putBytes(0, source);
    return block;
  }

  public static Block of(BumpAllocator arena, short[] source, Block block) {
    array(arena, source.length, Short.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putShort(i * Short.BYTES, source[i]);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, char[] source, Block block) {
    array(arena, source.length, Character.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putChar(i * Character.BYTES, source[i]);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, int[] source, Block block) {
    array(arena, source.length, Integer.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putInt(i * Integer.BYTES, source[i]);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, long[] source, Block block) {
    array(arena, source.length, Long.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putLong(i * Long.BYTES, source[i]);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, float[] source, Block block) {
    array(arena, source.length, Float.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putFloat(i * Float.BYTES, source[i]);
    }
    return block;
  }

  public static Block of(BumpAllocator arena, double[] source, Block block) {
    array(arena, source.length, Double.BYTES, block);
    for (int i = 0; i < source.length; i++) {
      block.putDouble(i * Double.BYTES, source[i]);
    }
    return block;
  }
}

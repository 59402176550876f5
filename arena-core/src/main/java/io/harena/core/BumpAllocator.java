package io.harena.core;

import io.harena.core.internal.bump.Copies;
import io.harena.core.internal.support.Checks;
import java.nio.ByteBuffer;

/**
 * Allocation by moving a pointer, for memory that dies together. There are no handles: each call
 * points the {@link Block} that you pass at the new allocation and returns it.
 *
 * <p>Sizes, alignments and errors are as for {@link Allocator}. Each implementation states its
 * threading contract. Only Harena implements this interface, and it may gain methods.
 */
public interface BumpAllocator {
  /** Returns the alignment of an allocation that asks for none. */
  int alignment();

  /** Allocates with the default {@linkplain #alignment alignment}. */
  Block allocate(int size, Block block);

  /**
   * Allocates {@code size} bytes with arbitrary contents.
   *
   * @throws ArenaExhaustedException if the memory cannot be had
   */
  Block allocate(int size, int alignment, Block block);

  /** Tries to allocate with the default {@linkplain #alignment alignment}. */
  default boolean tryAllocate(int size, Block block) {
    return tryAllocate(size, alignment(), block);
  }

  /** As {@link #allocate(int, int, Block)}, but a refusal returns false and leaves the block. */
  boolean tryAllocate(int size, int alignment, Block block);

  /** Allocates zeroed bytes with the default {@linkplain #alignment alignment}. */
  default Block allocateZeroed(int size, Block block) {
    return allocateZeroed(size, alignment(), block);
  }

  /** As {@link #allocate(int, int, Block)}, with every byte set to zero. */
  default Block allocateZeroed(int size, int alignment, Block block) {
    return Copies.zeroed(this, size, alignment, block);
  }

  /** Allocates {@code count * elementSize} bytes, and refuses a product that is too large. */
  default Block allocateArray(int count, int elementSize, Block block) {
    return allocate(Checks.arraySize(count, elementSize), block);
  }

  /** Copies a buffer's remaining bytes into a new allocation, leaving its position as it is. */
  default Block copyOf(ByteBuffer source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies bytes into a new allocation. */
  default Block copyOf(byte[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies shorts into a new allocation, aligned for them and in native order. */
  default Block copyOf(short[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies chars into a new allocation, aligned for them and in native order. */
  default Block copyOf(char[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies ints into a new allocation, aligned for them and in native order. */
  default Block copyOf(int[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies longs into a new allocation, aligned for them and in native order. */
  default Block copyOf(long[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies floats into a new allocation, aligned for them and in native order. */
  default Block copyOf(float[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies doubles into a new allocation, aligned for them and in native order. */
  default Block copyOf(double[] source, Block block) {
    return Copies.of(this, source, block);
  }

  /** Copies text into a new allocation, as {@link Block#putUtf8} encodes it. */
  default Block copyUtf8(CharSequence text, Block block) {
    return Copies.text(this, text, Integer.MAX_VALUE, false, block);
  }

  /** As {@link #copyCString(CharSequence, int, Block)}, with no bound. */
  default Block copyCString(CharSequence text, Block block) {
    return copyCString(text, Integer.MAX_VALUE, block);
  }

  /**
   * Copies text as UTF-8 followed by a NUL.
   *
   * @param maxBytes the most bytes before the NUL; longer text is cut between characters
   * @throws IllegalArgumentException if the text itself has a NUL
   */
  default Block copyCString(CharSequence text, int maxBytes, Block block) {
    return Copies.text(this, text, maxBytes, true, block);
  }

  /** Tells whether {@code block} views a live allocation of this arena. */
  boolean owns(Block block);
}

package io.harena.core.internal.support;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Atomic access to {@code long[]} elements. Unless its name says otherwise an operation is
 * volatile, so all of them fall in one order that every thread agrees on. The bitmaps rely on that
 * wherever one thread writes A then reads B while another writes B then reads A.
 */
public final class AtomicWords {
  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);

  private AtomicWords() {}

  public static long get(long[] words, int index) {
    return (long) WORD.getVolatile(words, index);
  }

  public static long getAcquire(long[] words, int index) {
    return (long) WORD.getAcquire(words, index);
  }

  public static void set(long[] words, int index, long value) {
    WORD.setVolatile(words, index, value);
  }

  public static void setRelease(long[] words, int index, long value) {
    WORD.setRelease(words, index, value);
  }

  public static boolean compareAndSet(long[] words, int index, long expected, long value) {
    return WORD.compareAndSet(words, index, expected, value);
  }

  /** Adds to a word and returns it as it was. */
  public static long add(long[] words, int index, long amount) {
    return (long) WORD.getAndAdd(words, index, amount);
  }

  /** Sets bits and returns the word as it was. */
  public static long setBits(long[] words, int index, long bits) {
    return (long) WORD.getAndBitwiseOr(words, index, bits);
  }

  /** Sets one bit, and writes nothing if it is set already. */
  public static void ensureSet(long[] words, int index, long bit) {
    if ((get(words, index) & bit) == 0) {
      setBits(words, index, bit);
    }
  }

  /** Clears bits and returns the word as it was. */
  public static long clearBits(long[] words, int index, long bits) {
    return (long) WORD.getAndBitwiseAnd(words, index, ~bits);
  }

  /** Returns the bits of word {@code index} that lie in the bit range {@code [from, to)}. */
  public static long rangeMask(int index, int from, int to) {
    int low = Math.max(from - index * Long.SIZE, 0);
    int high = Math.min(to - index * Long.SIZE, Long.SIZE);
    return low >= high ? 0 : (-1L << low) & (-1L >>> (Long.SIZE - high));
  }

  public static int wordsFor(int bits) {
    return (bits + Long.SIZE - 1) / Long.SIZE;
  }
}

package io.harena.concurrent.internal.bucket;

import io.harena.core.internal.support.AtomicWords;

/**
 * Which slots of a bucket are free: one bit each, behind a count that is claimed first.
 *
 * <pre>
 * set bits &gt;= count + slots reserved but not yet taken
 * </pre>
 *
 * <p>A releaser sets its bits before it raises the count, and a claimer lowers the count before it
 * clears bits, so a reservation always finds its bits. Setting a bit pairs with the CAS that clears
 * it, and carries the slot's contents and state to its next owner.
 *
 * <p>The release that would make the count reach the capacity stores zero instead, and so retires
 * the bucket in the same CAS. A separate retiring CAS could be delayed until the bucket had been
 * reopened with another capacity, and retire it with slots out.
 */
final class SlotBitmap {
  private static final int COUNT = 0;
  private static final int FIRST_WORD = 1;

  private final long[] words;

  /** Written only while retired; published by the count. */
  private int capacity;

  /** Creates a retired bitmap. */
  SlotBitmap(int maxSlots) {
    words = new long[FIRST_WORD + AtomicWords.wordsFor(maxSlots)];
  }

  /** Brings a retired bitmap, which the caller alone owns, into use. The caller holds slot 0. */
  void open(int capacity) {
    this.capacity = capacity;
    for (int word = 0; word < wordCount(); word++) {
      words[FIRST_WORD + word] = AtomicWords.rangeMask(word, 1, capacity);
    }
    // Volatile, not release: the opener goes on to read whether the bucket is still listed.
    AtomicWords.set(words, COUNT, capacity - 1);
  }

  int wordCount() {
    return words.length - FIRST_WORD;
  }

  boolean isFree(int slot) {
    return (AtomicWords.get(words, FIRST_WORD + slot / Long.SIZE) & (1L << slot)) != 0;
  }

  int available() {
    return (int) AtomicWords.get(words, COUNT);
  }

  /** Reserves up to {@code wanted} slots and returns how many. The caller must take them all. */
  int reserve(int wanted) {
    while (true) {
      int available = available();
      int granted = Math.min(available, wanted);
      if (granted == 0 || AtomicWords.compareAndSet(words, COUNT, available, available - granted)) {
        return granted;
      }
    }
  }

  /** Takes up to {@code reserved} of one word's lowest free slots and returns their bits. */
  long take(int word, int reserved) {
    while (true) {
      long free = AtomicWords.get(words, FIRST_WORD + word);
      long left = free;
      for (int i = 0; i < reserved && left != 0; i++) {
        left &= left - 1;
      }
      if (free == 0 || AtomicWords.compareAndSet(words, FIRST_WORD + word, free, left)) {
        return free ^ left;
      }
    }
  }

  /** Takes any one slot, or returns -1 if none is free. */
  int claim() {
    if (reserve(1) == 0) {
      return -1;
    }
    for (int word = 0; ; word = (word + 1) % wordCount()) {
      long bit = take(word, 1);
      if (bit != 0) {
        return word * Long.SIZE + Long.numberOfTrailingZeros(bit);
      }
    }
  }

  /**
   * Gives back slots of one word.
   *
   * @return true if they were the last out: the bitmap is retired and the caller owns it
   */
  boolean release(int word, long bits) {
    int all = capacity;
    AtomicWords.setBits(words, FIRST_WORD + word, bits);
    while (true) {
      int before = available();
      int after = before + Long.bitCount(bits);
      if (AtomicWords.compareAndSet(words, COUNT, before, after == all ? 0 : after)) {
        return after == all;
      }
    }
  }
}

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
 * <p>The count's word also says how many slots are <em>out</em>, live or cached. The release that
 * brings that to zero clears the word, and so retires the bucket in the same CAS. A separate
 * retiring CAS could be delayed until the bucket had been reopened, and retire it with slots out.
 *
 * <p>One more bit of that word <em>fences</em> the bucket for a compaction. No slot can then be
 * reserved, and it does not retire until the fence is lifted.
 */
public final class SlotBitmap {
  private static final int COUNT = 0;
  private static final int FIRST_WORD = 1;
  private static final long ONE_OUT = 1L << Integer.SIZE;
  private static final long FENCED = 1L << 62;

  private final long[] words;

  /** Creates a retired bitmap. */
  SlotBitmap(int maxSlots) {
    words = new long[FIRST_WORD + AtomicWords.wordsFor(maxSlots)];
  }

  /** Brings a retired bitmap, which the caller alone owns, into use. The caller holds slot 0. */
  void open(int capacity) {
    assert out() == 0 : "opened twice";
    for (int word = 0; word < wordCount(); word++) {
      words[FIRST_WORD + word] = AtomicWords.rangeMask(word, 1, capacity);
    }
    // Volatile, not release: the opener goes on to read whether the bucket is still listed.
    AtomicWords.set(words, COUNT, ONE_OUT + capacity - 1);
  }

  public int wordCount() {
    return words.length - FIRST_WORD;
  }

  boolean isFree(int slot) {
    return (AtomicWords.get(words, FIRST_WORD + slot / Long.SIZE) & (1L << slot)) != 0;
  }

  int available() {
    return availableIn(AtomicWords.get(words, COUNT));
  }

  private static int availableIn(long counts) {
    return counts < FENCED ? (int) counts : 0;
  }

  public int out() {
    return (int) (AtomicWords.get(words, COUNT) % FENCED / ONE_OUT);
  }

  boolean isFenced() {
    return AtomicWords.get(words, COUNT) >= FENCED;
  }

  /** Fences it, unless it is retired or fenced already. */
  boolean tryFence() {
    while (true) {
      long counts = AtomicWords.get(words, COUNT);
      if (counts == 0 || counts >= FENCED) {
        return false;
      } else if (AtomicWords.compareAndSet(words, COUNT, counts, counts + FENCED)) {
        return true;
      }
    }
  }

  /** Lifts the caller's fence. Returns what {@link #release} does. */
  boolean liftFence() {
    return countBack(-FENCED);
  }

  /** Reserves up to {@code wanted} slots and returns how many. The caller must take them all. */
  public int reserve(int wanted) {
    while (true) {
      long counts = AtomicWords.get(words, COUNT);
      int granted = Math.min(availableIn(counts), wanted);
      long after = counts + granted * ONE_OUT - granted;
      if (granted == 0 || AtomicWords.compareAndSet(words, COUNT, counts, after)) {
        return granted;
      }
    }
  }

  /** Takes up to {@code reserved} of one word's lowest free slots and returns their bits. */
  public long take(int word, int reserved) {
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
  public int claim() {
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
  public boolean release(int word, long bits) {
    long before = AtomicWords.setBits(words, FIRST_WORD + word, bits);
    assert (before & bits) == 0 : "a slot came back twice";
    return countBack(Long.bitCount(bits) * (1 - ONE_OUT));
  }

  /** As {@link #release}, for one slot that is not to be claimed again. */
  boolean setAside() {
    return countBack(-ONE_OUT);
  }

  private boolean countBack(long change) {
    while (true) {
      long counts = AtomicWords.get(words, COUNT);
      long after = counts + change;
      boolean last = after < ONE_OUT;
      if (AtomicWords.compareAndSet(words, COUNT, counts, last ? 0 : after)) {
        return last;
      }
    }
  }
}

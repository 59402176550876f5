package io.harena.concurrent.internal.page;

import io.harena.core.internal.support.AtomicWords;
import java.util.function.IntUnaryOperator;

/**
 * Which pages of a segment are free, claimed in runs.
 *
 * <p>A run that spans words is claimed word by word, upwards, and rolled back if one is lost. Since
 * all go upwards, the highest of any rivals succeeds. Setting a bit pairs with the CAS that clears
 * it, and carries the page to its next owner.
 */
public final class PageBitmap {
  private final long[] words;
  private final int pages;

  /** Creates a bitmap whose first {@code taken} pages are the caller's. */
  PageBitmap(int pages, int taken) {
    this.pages = pages;
    words = new long[AtomicWords.wordsFor(pages)];
    for (int word = 0; word < words.length; word++) {
      words[word] = AtomicWords.rangeMask(word, taken, pages);
    }
  }

  public int pages() {
    return pages;
  }

  /** Returns the first page of the shortest free run that has so many, or -1. */
  int tightest(int length) {
    int best = -1;
    int bestLength = Integer.MAX_VALUE;
    for (int start = next(0, true); start < pages && bestLength > length; ) {
      int end = next(start, false);
      if (length <= end - start && end - start < bestLength) {
        best = start;
        bestLength = end - start;
      }
      start = next(end, true);
    }
    return best;
  }

  /** Returns a word with a bit set for each free run, chosen by its length. */
  long summarize(IntUnaryOperator bitOfLength) {
    long bits = 0;
    for (int start = next(0, true); start < pages; ) {
      int end = next(start, false);
      bits |= 1L << bitOfLength.applyAsInt(end - start);
      start = next(end, true);
    }
    return bits;
  }

  public boolean isFree(int page) {
    return (AtomicWords.get(words, page / Long.SIZE) & (1L << page)) != 0;
  }

  public boolean isAllFree() {
    return next(0, false) == pages;
  }

  public int freePages() {
    int free = 0;
    for (int word = 0; word < words.length; word++) {
      free += Long.bitCount(AtomicWords.get(words, word));
    }
    return free;
  }

  /** Returns the first page at or after {@code from} in the given state, or the page count. */
  public int next(int from, boolean free) {
    long mask = -1L << from;
    for (int word = from / Long.SIZE; word < words.length; word++, mask = -1L) {
      long bits = (free ? AtomicWords.get(words, word) : ~AtomicWords.get(words, word)) & mask;
      if (bits != 0) {
        return Math.min(pages, word * Long.SIZE + Long.numberOfTrailingZeros(bits));
      }
    }
    return pages;
  }

  /** Claims all of a run or none. A failure may have hidden some of its pages for a moment. */
  boolean tryClaim(int first, int length) {
    int end = first + length;
    for (int word = first / Long.SIZE; word * Long.SIZE < end; word++) {
      if (!tryClear(word, AtomicWords.rangeMask(word, first, end))) {
        release(first, Math.max(0, word * Long.SIZE - first));
        return false;
      }
    }
    return true;
  }

  /** Claims whatever is free of a run that has no rival, and tells whether all of it was. */
  boolean claimAny(int first, int length) {
    boolean all = true;
    int end = first + length;
    for (int word = first / Long.SIZE; word * Long.SIZE < end; word++) {
      long run = AtomicWords.rangeMask(word, first, end);
      long free = AtomicWords.get(words, word) & run;
      if (free != 0) {
        AtomicWords.clearBits(words, word, free);
      }
      all &= free == run;
    }
    return all;
  }

  private boolean tryClear(int word, long bits) {
    while (true) {
      long free = AtomicWords.get(words, word);
      if ((free & bits) != bits) {
        return false;
      } else if (AtomicWords.compareAndSet(words, word, free, free & ~bits)) {
        return true;
      }
    }
  }

  public void release(int first, int length) {
    int end = first + length;
    for (int word = first / Long.SIZE; word * Long.SIZE < end; word++) {
      AtomicWords.setBits(words, word, AtomicWords.rangeMask(word, first, end));
    }
  }
}

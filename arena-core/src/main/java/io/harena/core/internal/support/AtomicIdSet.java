package io.harena.core.internal.support;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReferenceFieldUpdater;

/**
 * A lock-free set of small ids, searched from the lowest, with one summary bit above each word.
 *
 * <p>An adder sets the id's bit and then the summary bit. A searcher that finds a word empty clears
 * the summary bit, then reads the word again and restores the bit if it must. One of the two always
 * sees the other, so the summary hides an id only while such a searcher is between its steps.
 * Another that may have overlapped with one reads every word that has ever had an id instead. So a
 * search misses nothing that was in the set throughout.
 */
public final class AtomicIdSet {
  public static final int NONE = -1;

  private static final int WORDS = Long.SIZE;
  private static final int SUMMARY = WORDS;

  /** Like the summary, but set before the id and never cleared. */
  private static final int EVER_USED = WORDS + 1;

  /** How many searchers have begun to clear a summary bit (high half), and have not yet ended. */
  private static final int CLEARING = WORDS + 2;

  private static final int CHUNK_IDS = WORDS * Long.SIZE;

  /** Stands for every chunk that has never had an id. Never written. */
  private static final long[] ABSENT = new long[CLEARING + 1];

  private static final long[][] NO_CHUNKS = {};
  private static final AtomicReferenceFieldUpdater<AtomicIdSet, long[][]> CHUNKS =
      AtomicReferenceFieldUpdater.newUpdater(AtomicIdSet.class, long[][].class, "chunks");

  /** Copied to add a chunk. The chunks are shared between copies, so no update is lost. */
  private volatile long[][] chunks = NO_CHUNKS;

  public void add(int id) {
    long[] chunk = chunkFor(id / CHUNK_IDS);
    int word = id % CHUNK_IDS / Long.SIZE;
    AtomicWords.ensureSet(chunk, EVER_USED, 1L << word);
    AtomicWords.ensureSet(chunk, word, 1L << id);
    AtomicWords.ensureSet(chunk, SUMMARY, 1L << word);
  }

  /** Takes now whatever heap it would take to add an id. */
  public void makeRoomFor(int id) {
    chunkFor(id / CHUNK_IDS);
  }

  /** Removes an id, and tells whether this call was the one that did. */
  public boolean remove(int id) {
    long[] chunk = chunkFor(id / CHUNK_IDS);
    return (AtomicWords.clearBits(chunk, id % CHUNK_IDS / Long.SIZE, 1L << id) & (1L << id)) != 0;
  }

  /** Removes and returns the lowest id, or {@link #NONE}. */
  public int poll() {
    int id = next(0);
    while (id != NONE && !remove(id)) {
      id = next(id);
    }
    return id;
  }

  /** Returns the lowest id that is at least {@code from}, or {@link #NONE}. */
  public int next(int from) {
    long[][] all = chunks;
    for (int index = from / CHUNK_IDS; index < all.length; index++) {
      long[] chunk = all[index];
      int start = Math.max(from - index * CHUNK_IDS, 0);
      long candidates = everyCandidate(chunk);
      for (candidates &= -1L << (start / Long.SIZE);
          candidates != 0;
          candidates &= candidates - 1) {
        int word = Long.numberOfTrailingZeros(candidates);
        long bits = AtomicWords.get(chunk, word);
        long wanted = bits & AtomicWords.rangeMask(word, start, CHUNK_IDS);
        if (wanted != 0) {
          return index * CHUNK_IDS + word * Long.SIZE + Long.numberOfTrailingZeros(wanted);
        } else if (bits == 0) {
          clearSummary(chunk, word);
        }
      }
    }
    return NONE;
  }

  private static long everyCandidate(long[] chunk) {
    long clearing = AtomicWords.get(chunk, CLEARING);
    long summary = AtomicWords.get(chunk, SUMMARY);
    boolean whole = (int) clearing == 0 && AtomicWords.get(chunk, CLEARING) == clearing;
    return whole ? summary : AtomicWords.get(chunk, EVER_USED);
  }

  private static void clearSummary(long[] chunk, int word) {
    AtomicWords.add(chunk, CLEARING, (1L << Integer.SIZE) + 1);
    AtomicWords.clearBits(chunk, SUMMARY, 1L << word);
    if (AtomicWords.get(chunk, word) != 0) {
      AtomicWords.setBits(chunk, SUMMARY, 1L << word);
    }
    AtomicWords.add(chunk, CLEARING, -1); // Not after an error, which may have left an id hidden.
  }

  private long[] chunkFor(int index) {
    while (true) {
      long[][] all = chunks;
      if (index < all.length && all[index] != ABSENT) {
        return all[index];
      }
      long[][] more = Arrays.copyOf(all, Math.max(all.length, index + 1));
      Arrays.fill(more, all.length, more.length, ABSENT);
      more[index] = new long[CLEARING + 1];
      CHUNKS.compareAndSet(this, all, more);
    }
  }
}

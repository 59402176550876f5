package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.thread.Threads.MAX_STRIPES;
import static io.harena.core.internal.support.AtomicIdSet.NONE;

import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.AtomicWords;
import java.util.concurrent.atomic.AtomicReferenceArray;

/**
 * A set of bucket ids for each size class and <em>stripe</em>. Lock-free.
 *
 * <p>A thread keeps to one stripe, so that threads do not share pages, nor the cache lines of
 * bitmaps and state words. Short of a limit, it takes from another stripe only what is surplus
 * there.
 *
 * <p>A class's summary says which stripes have ids, so that a search costs no more for those that
 * have none. An adder stores the id and then reads the summary. A searcher clears an empty stripe's
 * bit and then reads the set again, so one of them sets the bit. Between its steps it is counted in
 * the same word, and others then ignore the bits.
 */
final class StripedIdSets {
  private static final int CLASSES = SizeClasses.DEDICATED + 1;
  private static final long ONE_CLEARING = 1L << MAX_STRIPES;

  /** A stripe's sets are made at its first use. */
  private final AtomicReferenceArray<AtomicIdSet[]> stripes =
      new AtomicReferenceArray<>(MAX_STRIPES);

  private final long[] summaries = new long[CLASSES];

  /** Returns a set to search or remove from. */
  AtomicIdSet of(int sizeClass, int stripe) {
    if (stripes.get(stripe) == null) {
      AtomicIdSet[] sets = new AtomicIdSet[CLASSES];
      for (int each = 0; each < CLASSES; each++) {
        sets[each] = new AtomicIdSet();
      }
      stripes.compareAndSet(stripe, null, sets);
    }
    return stripes.get(stripe)[sizeClass];
  }

  /** Adds a bucket to the set of its class and stripe. */
  void add(Bucket bucket) {
    int stripe = bucket.stripe;
    of(bucket.sizeClass, stripe).add(bucket.id);
    mark(bucket.sizeClass, stripe);
  }

  private void mark(int sizeClass, int stripe) {
    AtomicWords.ensureSet(summaries, sizeClass, 1L << stripe);
  }

  /** Returns a bit for each stripe that has an id. It misses none that has had one throughout. */
  int stripesWith(int sizeClass) {
    long summary = AtomicWords.get(summaries, sizeClass);
    boolean whole = summary < ONE_CLEARING;
    int found = 0;
    for (int rest = whole ? (int) summary : -1; rest != 0; rest &= rest - 1) {
      int stripe = Integer.numberOfTrailingZeros(rest);
      if (!isEmpty(sizeClass, stripe)) {
        found |= 1 << stripe;
      } else if (whole) {
        unmark(sizeClass, stripe);
      }
    }
    return found;
  }

  private boolean isEmpty(int sizeClass, int stripe) {
    AtomicIdSet[] sets = stripes.get(stripe);
    return sets == null || sets[sizeClass].next(0) == NONE;
  }

  private void unmark(int sizeClass, int stripe) {
    AtomicWords.add(summaries, sizeClass, ONE_CLEARING);
    AtomicWords.clearBits(summaries, sizeClass, 1L << stripe);
    if (!isEmpty(sizeClass, stripe)) {
      mark(sizeClass, stripe);
    }
    // Not after an error, which may have left an id hidden.
    AtomicWords.add(summaries, sizeClass, -ONE_CLEARING);
  }

  /** Returns the id after a stripe's lowest {@code kept}, or {@code NONE}. */
  int firstSurplus(int sizeClass, int stripe, int kept) {
    AtomicIdSet ids = of(sizeClass, stripe);
    int id = ids.next(0);
    for (int skipped = 0; skipped < kept && id != NONE; skipped++) {
      id = ids.next(id + 1);
    }
    return id;
  }
}

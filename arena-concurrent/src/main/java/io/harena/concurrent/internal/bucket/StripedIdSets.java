package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.thread.Threads.STRIPES;

import io.harena.core.internal.support.AtomicIdSet;
import java.util.Arrays;

/**
 * A set of bucket ids for each size class and <em>stripe</em>.
 *
 * <p>A thread keeps to one stripe, so that threads do not share the cache lines of bitmaps and
 * state words. Short of a limit, it takes from another stripe only what is surplus there.
 */
final class StripedIdSets {
  /** How many of a set's lowest ids are left to its own threads. */
  private static final int WORKING_SET = 16;

  final AtomicIdSet[] all = new AtomicIdSet[(SizeClasses.DEDICATED + 1) * STRIPES];

  StripedIdSets() {
    Arrays.setAll(all, index -> new AtomicIdSet());
  }

  /** Stripes count round, so that any number names one. */
  AtomicIdSet of(int sizeClass, int stripe) {
    return all[sizeClass * STRIPES + (stripe & (STRIPES - 1))];
  }

  /** Returns the lowest id that a stripe can spare, or {@link AtomicIdSet#NONE}. */
  int firstSurplus(int sizeClass, int stripe) {
    AtomicIdSet ids = of(sizeClass, stripe);
    int id = ids.next(0);
    for (int skipped = 0; skipped < WORKING_SET && id != AtomicIdSet.NONE; skipped++) {
      id = ids.next(id + 1);
    }
    return id;
  }
}

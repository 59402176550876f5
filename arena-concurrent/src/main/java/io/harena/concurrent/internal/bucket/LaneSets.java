package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.thread.Threads.LANES;

import io.harena.core.internal.AtomicIdSet;
import java.util.Arrays;

/**
 * A set of bucket ids for each size class and <em>lane</em>.
 *
 * <p>A thread keeps to one lane, so that threads do not share the cache lines of bitmaps and state
 * words. Short of a limit, it takes from another lane only what is surplus there.
 */
final class LaneSets {
  /** How many of a set's lowest ids are left to its own threads. */
  private static final int WORKING_SET = 16;

  final AtomicIdSet[] all = new AtomicIdSet[(SizeClasses.DEDICATED + 1) * LANES];

  LaneSets() {
    Arrays.setAll(all, index -> new AtomicIdSet());
  }

  /** Lanes count round, so that any number names one. */
  AtomicIdSet of(int sizeClass, int lane) {
    return all[sizeClass * LANES + (lane & (LANES - 1))];
  }

  /** Returns the lowest id that a lane can spare, or {@link AtomicIdSet#NONE}. */
  int firstSurplus(int sizeClass, int lane) {
    AtomicIdSet ids = of(sizeClass, lane);
    int id = ids.next(0);
    for (int skipped = 0; skipped < WORKING_SET && id != AtomicIdSet.NONE; skipped++) {
      id = ids.next(id + 1);
    }
    return id;
  }
}

package io.harena.concurrent.internal.bucket;

import static io.harena.core.internal.support.AtomicIdSet.NONE;

import io.harena.core.internal.support.AtomicIdSet;
import org.agrona.BitUtil;

/**
 * Retired buckets, kept by size class so that opening one makes no garbage. Lock-free: whoever
 * removes an id from its set owns the bucket, and that removal pairs with the add in {@link #put}.
 */
final class SpareBuckets {
  private final StripedIdSets spares = new StripedIdSets();
  private final BucketTable table;
  private final BucketSizing sizing;

  SpareBuckets(BucketTable table, BucketSizing sizing) {
    this.table = table;
    this.sizing = sizing;
  }

  /** Returns a retired bucket that the caller alone owns. */
  Bucket take(int sizeClass, int stripe) {
    int id = spares.of(sizeClass, stripe).poll();
    id = id != NONE ? id : steal(sizeClass);
    Bucket bucket = id == NONE ? null : table.get(id);
    if (bucket == null) {
      int slots = BitUtil.findNextPositivePowerOfTwo(sizing.slots(sizeClass));
      bucket = table.create(sizeClass, SizeClasses.slotSize(sizeClass), slots);
    }
    bucket.stripe = stripe;
    return bucket;
  }

  private int steal(int sizeClass) {
    for (int rest = spares.stripesWith(sizeClass); rest != 0; rest &= rest - 1) {
      int stripe = Integer.numberOfTrailingZeros(rest);
      int surplus = spares.firstSurplus(sizeClass, stripe, sizing.workingSet(stripe));
      if (surplus != NONE && spares.of(sizeClass, stripe).remove(surplus)) {
        return surplus;
      }
    }
    return NONE;
  }

  void put(Bucket bucket) {
    if (bucket.worn) {
      table.drop(bucket);
    } else {
      spares.add(bucket);
    }
  }

  /**
   * Gives the heap back the spares that {@code minIdlePasses} earlier calls in a row found unused.
   */
  void dropIdle(int minIdlePasses) {
    for (int sizeClass = 0; sizeClass <= SizeClasses.DEDICATED; sizeClass++) {
      for (int rest = spares.stripesWith(sizeClass); rest != 0; rest &= rest - 1) {
        int stripe = Integer.numberOfTrailingZeros(rest);
        dropIdle(spares.of(sizeClass, stripe), minIdlePasses);
      }
    }
  }

  private void dropIdle(AtomicIdSet ids, int minIdlePasses) {
    for (int id = ids.next(0); id != NONE; id = ids.next(id + 1)) {
      Bucket seen = table.get(id);
      if (seen != null && seen.idlePasses++ >= minIdlePasses && ids.remove(id)) {
        Bucket owned = table.get(id); // Again: the id may have changed hands before the removal.
        if (owned != null) {
          table.drop(owned);
        }
      }
    }
  }
}

package io.harena.concurrent.internal;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Retired buckets, kept by size class so that opening one makes no garbage. Lock-free: whoever
 * removes an id from its set owns the bucket, and that removal pairs with the add in {@link #put}.
 */
final class SpareBuckets {
  private final AtomicIdSet[] spares = new AtomicIdSet[SizeClasses.COUNT];
  private final BucketTable table;
  private final boolean singleSlot;

  /** Creates a pool of whole buckets, or of the single-slot buckets that stand in for slots. */
  SpareBuckets(BucketTable table, boolean singleSlot) {
    this.table = table;
    this.singleSlot = singleSlot;
    Arrays.setAll(spares, sizeClass -> new AtomicIdSet());
  }

  /** Returns a retired bucket that the caller alone owns. */
  Bucket take(int sizeClass) {
    int id = spares[sizeClass].poll();
    @Nullable Bucket spare = id == AtomicIdSet.NONE ? null : table.get(id);
    if (spare != null) {
      return spare;
    }
    int slots = singleSlot ? 1 : SizeClasses.slotsPerBucket(sizeClass);
    return table.create(sizeClass, SizeClasses.slotSize(sizeClass), slots);
  }

  void put(Bucket bucket) {
    if (bucket.worn || bucket.sizeClass == SizeClasses.DEDICATED) {
      table.drop(bucket);
    } else {
      spares[bucket.sizeClass].add(bucket.id);
    }
  }

  /** Gives the heap back the spares that {@code patience} earlier calls in a row found unused. */
  void dropIdle(int patience) {
    for (AtomicIdSet ids : spares) {
      for (int id = ids.next(0); id != AtomicIdSet.NONE; id = ids.next(id + 1)) {
        Bucket seen = table.get(id);
        if (seen != null && seen.idlePasses++ >= patience && ids.remove(id)) {
          Bucket owned = table.get(id); // Again: the id may have changed hands before the removal.
          if (owned != null) {
            table.drop(owned);
          }
        }
      }
    }
  }
}

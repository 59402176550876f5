package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.thread.Threads.MAX_STRIPES;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import org.jspecify.annotations.Nullable;

/**
 * Finds a bucket whose allocations fit in the free slots of others. Thread-safe: it reads buckets
 * as they change, and all that it keeps and returns is a guess.
 *
 * <p>A full cache asks at every insert, so no search grows with the arena. It samples a size class
 * from where the last one ended. And it passes over a class that had too few free slots, until as
 * many have come free as were missing.
 *
 * <p>A bucket that could not be emptied <em>rests</em>, twice as long after each failure, so an
 * owner who will not move something is seldom asked again. Time is counted in searches.
 */
public final class SparseBuckets {
  /** As {@code since}, for a search that respects every rest. */
  public static final long AT_A_LIMIT = -1;

  private static final int SAMPLES = 32;

  /** Enough to find a bucket's worth of free slots, at one in each. */
  private static final int MAX_SAMPLES = 2 * SizeClasses.MAX_SLOTS;

  private static final int FIRST_REST = 8;
  private static final int MAX_DOUBLINGS = 24;

  private final BucketPool pool;
  private final AtomicLong clock = new AtomicLong();

  /** By size class, the slots freed since its last search, less those that it lacked. */
  private final AtomicLongArray surplus = new AtomicLongArray(SizeClasses.COUNT);

  /** By size class, the start of the last compaction on demand that found no more in it. */
  private final long[] exhaustedSince = new long[SizeClasses.COUNT];

  // Where the next search begins: its class, and in each class its stripe and id.
  private int nextClass;
  private final int[] nextStripe = new int[SizeClasses.COUNT];
  private final int[] nextId = new int[SizeClasses.COUNT];

  /** Whether anything has been freed since the flag was last cleared. */
  public volatile boolean changed = true;

  public SparseBuckets(BucketPool pool) {
    this.pool = pool;
  }

  void noteFreed(int sizeClass, int slots) {
    surplus.addAndGet(sizeClass, slots);
    if (!changed) {
      changed = true;
    }
  }

  /** Returns the time of a new search. */
  public long tick() {
    return clock.incrementAndGet();
  }

  void noteFailure(Bucket bucket) {
    bucket.failedAt = clock.get();
    bucket.failures = (byte) Math.min(bucket.failures + 1, MAX_DOUBLINGS);
  }

  /** Compaction on demand began at {@code since}, and tries once more all that failed before. */
  boolean isResting(Bucket bucket, long since) {
    return bucket.failures > 0
        && (since == AT_A_LIMIT
            ? clock.get() - bucket.failedAt < (long) FIRST_REST << bucket.failures
            : bucket.failedAt >= since);
  }

  /** Returns about the cheapest bucket to empty. On demand, it may need a shorter one as well. */
  @Nullable Bucket find(long since) {
    Bucket best = null;
    int first = nextClass;
    for (int i = 0; i < SizeClasses.COUNT && !isCheap(best); i++) {
      int sizeClass = (first + i) % SizeClasses.COUNT;
      boolean promising =
          since == AT_A_LIMIT ? surplus.get(sizeClass) >= 0 : exhaustedSince[sizeClass] != since;
      Bucket found = promising ? findIn(sizeClass, since) : null;
      if (found == null && since != AT_A_LIMIT) {
        exhaustedSince[sizeClass] = since;
      }
      if (found != null && (best == null || best.isFullerThan(found))) {
        best = found;
        nextClass = sizeClass;
      }
    }
    return best;
  }

  private static boolean isCheap(@Nullable Bucket bucket) {
    return bucket != null && bucket.freeSlots.out() <= bucket.freeSlots.available();
  }

  private @Nullable Bucket findIn(int sizeClass, long since) {
    surplus.set(sizeClass, 0);
    Bucket sparsest = null;
    Bucket shortest = null;
    int free = 0;
    int samples = 0;
    int stripes = pool.stripesWith(sizeClass);
    int firstStripe = nextStripe[sizeClass];
    int firstId = nextId[sizeClass];
    for (int lap = 0; lap <= MAX_STRIPES; lap++) { // The first stripe comes twice, in two parts.
      int stripe = (firstStripe + lap) % MAX_STRIPES;
      if ((stripes & 1 << stripe) == 0) {
        continue;
      }
      for (Bucket each = pool.nextListed(sizeClass, stripe, lap == 0 ? firstId : 0);
          each != null && (lap < MAX_STRIPES || each.id < firstId);
          each = pool.nextListed(sizeClass, stripe, each.id + 1)) {
        free += each.freeSlots.available();
        if (!isResting(each, since)) {
          sparsest = sparsest == null || sparsest.isFullerThan(each) ? each : sparsest;
          shortest = shortest == null || each.pages < shortest.pages ? each : shortest;
        }
        boolean found = sparsest != null && sparsest.capacity() <= free;
        if (++samples
            >= (found ? SAMPLES : since == AT_A_LIMIT ? MAX_SAMPLES : Integer.MAX_VALUE)) {
          nextStripe[sizeClass] = stripe;
          nextId[sizeClass] = each.id + 1;
          return found ? sparsest : null;
        }
      }
    }
    if (sparsest == null || shortest == null) {
      surplus.addAndGet(sizeClass, free == 0 ? -1 : 0); // Otherwise a rest may end.
      return null;
    }
    int unplaced = sparsest.capacity() - free;
    if (unplaced <= 0 || (since != AT_A_LIMIT && sparsest.pagesFor(unplaced) < sparsest.pages)) {
      return sparsest;
    } else if (shortest.capacity() <= free) {
      return shortest;
    }
    surplus.addAndGet(sizeClass, free - shortest.capacity());
    return null;
  }
}

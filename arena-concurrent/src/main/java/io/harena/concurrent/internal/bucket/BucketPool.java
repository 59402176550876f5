package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.concurrent.internal.thread.Threads.MAX_STRIPES;
import static io.harena.core.internal.support.AtomicIdSet.NONE;

import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.PagedSegment;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.SlowPathLock;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The shared level under the caches: it finds free slots, opens buckets and retires them. Only
 * {@link #claimGrowing} and {@link #claimDedicated} can block.
 *
 * <p>Buckets with free slots are listed by size class and {@linkplain StripedIdSets stripe}. A
 * listing can be stale but is never missing: whoever releases slots lists the bucket afterwards,
 * and whoever unlists it looks at its count again afterwards.
 */
public final class BucketPool {
  /** At the limit, a request may borrow from this many larger classes: up to twice its size. */
  private static final int CLASSES_TO_BORROW_FROM = 8;

  /** How many buckets a relocation chooses among. */
  private static final int DESTINATIONS = 16;

  private final StripedIdSets listed = new StripedIdSets();
  private final BucketTable table;
  private final PagePool pages;
  private final BucketSizing sizing;
  private final SpareBuckets spares;

  /** Set while the arena compacts. */
  private volatile @Nullable SparseBuckets sparse;

  public BucketPool(BucketTable table, PagePool pages, BucketSizing sizing) {
    this.sizing = sizing;
    this.table = table;
    this.pages = pages;
    this.spares = new SpareBuckets(table, sizing);
  }

  /**
   * Says who looks for buckets to empty, or with null that nobody does. While somebody does, no
   * slot is borrowed: requests that got by on those would never start a compaction.
   */
  public void compactWith(@Nullable SparseBuckets sparse) {
    this.sparse = sparse;
    sizing.compacting = sparse != null;
    pages.cutsToFit = sparse != null;
  }

  /** Readies an arena that compacts for another try at a request that has been refused. */
  public void beforeRetry(int size, int alignment) {
    if (sparse != null) {
      pages.scavenger.releaseIllFitting(sizing.pages(SizeClasses.of(size, alignment)));
    }
  }

  /** Returns the shortest run of pages that would serve a request for a slot of so many bytes. */
  int pagesToServe(long bytes) {
    return bytes > SizeClasses.slotSize(SizeClasses.COUNT - 1)
        ? SparsePages.ROOM - 1
        : sizing.pagesAtLeast(SizeClasses.of((int) bytes, 1), 1);
  }

  /** Claims a slot from memory that the arena holds, but not from other stripes' working sets. */
  public int claim(int sizeClass, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    int slot = claimListed(sizeClass, stripe, 0, stripe);
    if (slot == NO_SLOT) {
      slot = open(sizeClass, stripe, sizing.pages(sizeClass), /* growing= */ false);
    }
    return slot != NO_SLOT ? slot : steal(sizeClass, stripe, /* onlySurplus= */ true);
  }

  private int steal(int sizeClass, int stripe, boolean onlySurplus) {
    int slot = NO_SLOT;
    for (int rest = listed.stripesWith(sizeClass); rest != 0 && slot == NO_SLOT; rest &= rest - 1) {
      int other = Integer.numberOfTrailingZeros(rest);
      int fromId =
          onlySurplus ? listed.firstSurplus(sizeClass, other, sizing.workingSet(other)) : 0;
      slot = fromId == NONE ? NO_SLOT : claimListed(sizeClass, other, fromId, stripe);
    }
    return slot;
  }

  /** Claims a slot from new memory or, if that is refused, from wherever one can be found. */
  public int claimGrowing(int size, int alignment, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    int sizeClass = SizeClasses.of(size, alignment);
    int wholeBucket = sizing.pages(sizeClass);
    int slot = pages.isBusy() ? claimFromAnyStripe(sizeClass, stripe) : NO_SLOT;
    if (slot == NO_SLOT) {
      slot = openGrowing(sizeClass, stripe, wholeBucket);
    }
    if (slot == NO_SLOT) {
      slot = claimFromAnyStripe(sizeClass, stripe);
    }
    for (int length = wholeBucket, half = length / 2; slot == NO_SLOT && half > 0; half /= 2) {
      int shorter = sizing.pagesAtLeast(sizeClass, half);
      slot = shorter < length ? openGrowing(sizeClass, stripe, shorter) : NO_SLOT;
      length = shorter;
    }
    return slot != NO_SLOT || sparse != null ? slot : borrow(sizeClass, alignment, stripe);
  }

  /** Claims a segment as one slot, as {@link PagePool#dedicate} sizes it. */
  public int claimDedicated(int size, int wanted, int ownStripe) {
    Bucket bucket = spares.take(SizeClasses.DEDICATED, sizing.stripe(ownStripe));
    boolean placed = false;
    try {
      placed = pages.dedicate(size, wanted, bucket);
    } finally {
      if (!placed) {
        spares.put(bucket);
      }
    }
    return placed ? openPlaced(bucket) : NO_SLOT;
  }

  /**
   * Looks again, and opens and lists a bucket, all under the lock. Otherwise each thread that had
   * queued for it would open a bucket of its own, and virtual threads queue in thousands.
   */
  private int openGrowing(int sizeClass, int stripe, int length) {
    SlowPathLock lock = pages.lock();
    lock.approach();
    try {
      synchronized (lock) {
        int slot = claimListed(sizeClass, stripe, 0, stripe);
        return slot != NO_SLOT ? slot : open(sizeClass, stripe, length, /* growing= */ true);
      }
    } finally {
      lock.leave();
    }
  }

  private int borrow(int sizeClass, int alignment, int stripe) {
    int slot = NO_SLOT;
    int last = Math.min(sizeClass + CLASSES_TO_BORROW_FROM, SizeClasses.COUNT - 1);
    for (int larger = sizeClass + 1; slot == NO_SLOT && larger <= last; larger++) {
      int slotSize = SizeClasses.slotSize(larger);
      if (slotSize % alignment == 0) {
        slot = claimFromAnyStripe(larger, stripe);
      }
    }
    return slot;
  }

  /** Tells whether a request for a slot of {@code bytes} could take or borrow one of a bucket. */
  public static boolean canServe(Bucket bucket, long bytes) {
    return bytes <= bucket.slotSize
        && bucket.sizeClass - SizeClasses.of((int) bytes, 1) <= CLASSES_TO_BORROW_FROM;
  }

  /** Claims a slot of any bucket that is open. */
  public int claimFromAnyStripe(int sizeClass, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    int slot = claimListed(sizeClass, stripe, 0, stripe);
    return slot != NO_SLOT ? slot : steal(sizeClass, stripe, /* onlySurplus= */ false);
  }

  /** Claims from the lowest bucket listed in {@code source}, and moves it to {@code stripe}. */
  private int claimListed(int sizeClass, int source, int fromId, int stripe) {
    AtomicIdSet ids = listed.of(sizeClass, source);
    for (int id; (id = ids.next(fromId)) != NONE; ) {
      Bucket bucket = table.get(id);
      if (source != stripe) { // Before the claim, which a full Java heap would otherwise lose.
        listed.of(sizeClass, stripe).makeRoomFor(id);
      }
      int index = bucket != null && bucket.sizeClass == sizeClass ? bucket.freeSlots.claim() : -1;
      if (bucket == null || index < 0) {
        unlist(ids, id);
        continue;
      }
      if (bucket.stripe != stripe || source != stripe) {
        bucket.stripe = stripe;
        unlist(ids, id);
      }
      bucket.claimedLately = true;
      return bucket.slot(index);
    }
    return NO_SLOT;
  }

  /**
   * Claims the slot that an allocation in {@code from} should move to, if there is one in the
   * memory that the arena holds. Any will do for a fenced bucket.
   */
  public int claimDenser(Bucket from, int sizeClass) {
    int slot = sizeClass < from.sizeClass ? claimFullest(sizeClass, null) : NO_SLOT;
    boolean fenced = from.freeSlots.isFenced();
    if (slot == NO_SLOT) {
      slot = claimFullest(from.sizeClass, fenced ? null : from);
    }
    // For what is left to move, so that it takes no more pages than it frees. At a limit, the
    // arena's requests will fill a few slots more, which is better than a long tail.
    for (int slots = fenced ? from.freeSlots.out() : 0; slot == NO_SLOT && slots > 0; slots /= 2) {
      int length = from.pagesFor(slots);
      length = from.fencedOnDemand ? length : sizing.pagesAtLeast(from.sizeClass, length);
      slot = open(from.sizeClass, from.stripe, length, /* growing= */ false);
    }
    return slot;
  }

  /** Follows a {@link #claimDenser} that failed, if new memory would free more than it takes. */
  public int claimDenserGrowing(Bucket from) {
    int slots = from.freeSlots.isFenced() && from.worthGrowing ? from.freeSlots.out() : 0;
    return slots == 0 ? NO_SLOT : openGrowing(from.sizeClass, from.stripe, from.pagesFor(slots));
  }

  /** Claims from the fullest of the first few buckets, if that is fuller than any {@code rival}. */
  private int claimFullest(int sizeClass, @Nullable Bucket rival) {
    while (true) {
      Bucket best = rival;
      int left = DESTINATIONS;
      for (int rest = listed.stripesWith(sizeClass); rest != 0 && left > 0; rest &= rest - 1) {
        int stripe = Integer.numberOfTrailingZeros(rest);
        for (Bucket each = nextListed(sizeClass, stripe, 0);
            each != null && left-- > 0;
            each = nextListed(sizeClass, stripe, each.id + 1)) {
          best = best == null || each.isFullerThan(best) ? each : best;
        }
      }
      if (best == null || best == rival) {
        return NO_SLOT;
      }
      int index = best.freeSlots.claim();
      if (index >= 0) {
        best.claimedLately = true;
        return best.slot(index);
      }
    }
  }

  /** Returns a bit for each stripe that lists a bucket. */
  int stripesWith(int sizeClass) {
    return listed.stripesWith(sizeClass);
  }

  /** Returns a stripe's first bucket with a free slot, from an id on. */
  @Nullable Bucket nextListed(int sizeClass, int stripe, int fromId) {
    AtomicIdSet ids = listed.of(sizeClass, stripe);
    for (int id = ids.next(fromId); id != NONE; id = ids.next(id + 1)) {
      Bucket bucket = table.get(id);
      if (bucket != null
          && bucket.sizeClass == sizeClass
          && bucket.stripe == stripe
          && bucket.freeSlots.available() > 0) {
        return bucket;
      }
      unlist(ids, id);
    }
    return null;
  }

  private void unlist(AtomicIdSet ids, int id) {
    ids.remove(id);
    Bucket bucket = table.get(id); // Again: the id may have a new bucket by now.
    if (bucket != null && bucket.freeSlots.available() > 0) {
      listed.add(bucket);
    }
  }

  /** Opens a retired bucket on {@code length} pages and claims its first slot. */
  private int open(int sizeClass, int stripe, int wantedLength, boolean growing) {
    Bucket bucket = spares.take(sizeClass, stripe);
    // A spare may be from when buckets were shorter.
    int length =
        Math.min(wantedLength, SizeClasses.pagesFor(bucket.states.length * bucket.slotSize));
    boolean placed = false;
    try {
      listed.of(sizeClass, stripe).makeRoomFor(bucket.id); // So that no free needs heap to list it.
      placed = growing ? pages.grow(length, bucket) : pages.claim(length, bucket);
    } finally {
      if (!placed) {
        spares.put(bucket);
      }
    }
    return placed ? openPlaced(bucket) : NO_SLOT;
  }

  private int openPlaced(Bucket bucket) {
    int capacity = bucket.capacity();
    bucket.claimedLately = true;
    bucket.freeSlots.open(capacity);
    if (capacity > 1) {
      listed.add(bucket);
      noteFreed(bucket, capacity - 1);
    }
    return bucket.slot(0);
  }

  /** Gives back one slot. A spent one is set aside until its bucket retires. */
  public void release(Bucket bucket, int slot) {
    int index = Slots.index(slot);
    if (!bucket.isSpent(slot)) {
      release(bucket, index / Long.SIZE, 1L << index);
      return;
    }
    bucket.worn = true;
    if (bucket.freeSlots.setAside()) {
      retire(bucket);
    }
  }

  /** Gives back slots that share a word of the bitmap. None of them is spent. */
  public void release(Bucket bucket, int word, long bits) {
    if (bucket.freeSlots.release(word, bits)) {
      retire(bucket);
    } else {
      listed.add(bucket);
    }
    noteFreed(bucket, Long.bitCount(bits));
  }

  /** Lifts the caller's fence, and tells whether the bucket was empty. */
  boolean liftFence(Bucket bucket) {
    boolean empty = bucket.freeSlots.liftFence();
    if (empty) {
      retire(bucket);
    } else {
      listed.add(bucket);
    }
    noteFreed(bucket, bucket.freeSlots.available());
    return empty;
  }

  private void noteFreed(Bucket bucket, int slots) {
    SparseBuckets watcher = sparse;
    if (watcher != null && !bucket.isDedicated()) {
      watcher.noteFreed(bucket.sizeClass, slots);
    }
  }

  private void retire(Bucket bucket) {
    PagedSegment segment = Objects.requireNonNull(bucket.segment);
    int first = bucket.firstPage();
    int length = bucket.pages;
    bucket.unplace();
    try {
      spares.put(bucket);
    } finally {
      pages.release(segment, first, length); // Even if the heap has no room to list the spare.
    }
  }

  public boolean isListed(Bucket bucket) {
    int stripes = listed.stripesWith(bucket.sizeClass);
    return IntStream.range(0, MAX_STRIPES)
        .filter(stripe -> (stripes & 1 << stripe) != 0)
        .anyMatch(stripe -> listed.of(bucket.sizeClass, stripe).next(bucket.id) == bucket.id);
  }

  /** Gives the heap back the bookkeeping of buckets that have stayed retired. */
  public void dropSpares(int minIdlePasses) {
    spares.dropIdle(minIdlePasses);
  }
}

package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.thread.Threads.STRIPES;
import static io.harena.core.Allocator.NONE;

import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.view.Handles;
import java.util.stream.IntStream;

/**
 * The shared level under the caches: it finds free slots, opens buckets and retires them. Slots
 * come and go as the handles that they will issue next. Only {@link #claimGrowing} and {@link
 * #claimDedicated} can block.
 *
 * <p>Buckets with free slots are listed by size class and {@linkplain StripedIdSets stripe}. A
 * listing can be stale but is never missing: whoever releases slots lists the bucket afterwards,
 * and whoever unlists it looks at its count again afterwards.
 */
final class BucketPool {
  /** At the limit, a request may borrow from this many larger classes: up to twice its size. */
  private static final int CLASSES_TO_BORROW_FROM = 8;

  /** How far to go for a bucket's pages. */
  private enum Search {
    QUICK,
    THOROUGH,
    GROWING
  }

  private final StripedIdSets listed = new StripedIdSets();
  private final BucketTable table;
  private final PagePool pages;
  private final BucketSizing sizing;
  private final SpareBuckets spares;
  private final SpareBuckets spareStandIns;

  BucketPool(BucketTable table, PagePool pages, BucketSizing sizing) {
    this.sizing = sizing;
    this.table = table;
    this.pages = pages;
    this.spares = new SpareBuckets(table, sizing::slots);
    this.spareStandIns = new SpareBuckets(table, sizeClass -> 1);
  }

  private int pagesPerBucket(int sizeClass) {
    return SizeClasses.pagesFor(sizing.slots(sizeClass) * SizeClasses.slotSize(sizeClass));
  }

  /** Claims a slot from memory that the arena holds, if one is easy to find. */
  long claim(int sizeClass, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    long handle = claimListed(sizeClass, stripe, 0, stripe, false);
    if (handle == NONE) {
      // If this fails, the caller may need the page pool's lock. Search harder while that is held.
      Search search = pages.isBusy() ? Search.THOROUGH : Search.QUICK;
      handle = open(spares.take(sizeClass, stripe), pagesPerBucket(sizeClass), search);
    }
    for (int other = stripe + 1; handle == NONE && other < stripe + STRIPES; other++) {
      int surplus = listed.firstSurplus(sizeClass, other);
      if (surplus != AtomicIdSet.NONE) {
        handle = claimListed(sizeClass, other, surplus, stripe, false);
      }
    }
    return handle;
  }

  /** Claims a slot from memory that the arena holds, after a complete look. */
  long claimHeld(int sizeClass, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    long handle = open(spares.take(sizeClass, stripe), pagesPerBucket(sizeClass), Search.THOROUGH);
    return handle != NONE ? handle : claimFromAnyStripe(sizeClass, stripe, true);
  }

  /** Claims a slot from new memory or, if that is refused, from wherever one can be found. */
  long claimGrowing(int size, int alignment, int ownStripe) {
    int stripe = sizing.stripe(ownStripe);
    int sizeClass = SizeClasses.of(size, alignment);
    int wholeBucket = pagesPerBucket(sizeClass);
    int oneSlot = SizeClasses.pagesFor(SizeClasses.slotSize(sizeClass));
    long handle = pages.isBusy() ? claimFromAnyStripe(sizeClass, stripe, false) : NONE;
    if (handle == NONE) {
      handle = openGrowing(sizeClass, stripe, wholeBucket);
    }
    if (handle == NONE) {
      handle = claimFromAnyStripe(sizeClass, stripe, true);
    }
    for (int length = wholeBucket; handle == NONE && length > oneSlot; ) {
      length = Math.max(oneSlot, length / 2);
      handle = openGrowing(sizeClass, stripe, length);
    }
    return handle != NONE ? handle : borrow(sizeClass, alignment, stripe);
  }

  /** Claims a segment as one slot, as {@link PagePool#dedicate} sizes it. */
  long claimDedicated(int size, int wanted, int stripe) {
    Bucket bucket = spares.take(SizeClasses.DEDICATED, stripe);
    boolean placed = false;
    try {
      placed = pages.dedicate(size, wanted, bucket);
    } finally {
      if (!placed) {
        spares.put(bucket);
      }
    }
    return placed ? openPlaced(bucket) : NONE;
  }

  /**
   * Looks again, and opens and lists a bucket, all under the lock. Otherwise each thread that had
   * queued for it would open a bucket of its own, and virtual threads queue in thousands.
   */
  private long openGrowing(int sizeClass, int stripe, int length) {
    pages.lock.approach();
    try {
      synchronized (pages.lock) {
        long handle = claimListed(sizeClass, stripe, 0, stripe, false);
        return handle != NONE
            ? handle
            : open(spares.take(sizeClass, stripe), length, Search.GROWING);
      }
    } finally {
      pages.lock.leave();
    }
  }

  private long borrow(int sizeClass, int alignment, int stripe) {
    long handle = NONE;
    int last = Math.min(sizeClass + CLASSES_TO_BORROW_FROM, SizeClasses.COUNT - 1);
    for (int larger = sizeClass + 1; handle == NONE && larger <= last; larger++) {
      int slotSize = SizeClasses.slotSize(larger);
      if (slotSize % alignment == 0) {
        handle = claimFromAnyStripe(larger, stripe, false);
      }
    }
    return handle;
  }

  /** Tells whether a request for a slot of {@code bytes} could take or borrow one of a bucket. */
  static boolean canServe(Bucket bucket, long bytes) {
    return bytes <= bucket.slotSize
        && bucket.sizeClass - SizeClasses.of((int) bytes, 1) <= CLASSES_TO_BORROW_FROM;
  }

  private long claimFromAnyStripe(int sizeClass, int stripe, boolean thorough) {
    long handle = NONE;
    for (int other = stripe; handle == NONE && other < stripe + STRIPES; other++) {
      handle = claimListed(sizeClass, other, 0, stripe, thorough);
    }
    return handle;
  }

  /** Claims from the lowest bucket listed in {@code source}, and moves it to {@code stripe}. */
  private long claimListed(int sizeClass, int source, int fromId, int stripe, boolean thorough) {
    AtomicIdSet ids = listed.of(sizeClass, source);
    for (int id; (id = ids.next(fromId, thorough)) != AtomicIdSet.NONE; ) {
      Bucket bucket = table.get(id);
      int slot = bucket != null && bucket.sizeClass == sizeClass ? bucket.freeSlots.claim() : -1;
      if (bucket == null || slot < 0) {
        unlist(ids, id);
        continue;
      }
      if (bucket.stripe != stripe || source != stripe) {
        bucket.stripe = stripe;
        unlist(ids, id);
      }
      bucket.claimedLately = true;
      return handleFor(bucket, slot);
    }
    return NONE;
  }

  private void unlist(AtomicIdSet ids, int id) {
    ids.remove(id);
    Bucket bucket = table.get(id); // Again: the id may have a new bucket by now.
    if (bucket != null && bucket.freeSlots.available() > 0) {
      list(bucket);
    }
  }

  private void list(Bucket bucket) {
    listed.of(bucket.sizeClass, bucket.stripe).add(bucket.id);
  }

  /** Opens a retired bucket on {@code length} pages and claims its first slot. */
  private long open(Bucket bucket, int wantedLength, Search search) {
    // A spare may be from when buckets were shorter.
    int length =
        Math.min(
            wantedLength,
            SizeClasses.pagesFor(bucket.states.length * SizeClasses.slotSize(bucket.sizeClass)));
    boolean placed = false;
    try {
      placed =
          search == Search.GROWING
              ? pages.grow(length, bucket)
              : pages.claim(length, bucket, search == Search.THOROUGH);
    } finally {
      if (!placed) {
        spares.put(bucket);
      }
    }
    return placed ? openPlaced(bucket) : NONE;
  }

  private long openPlaced(Bucket bucket) {
    int capacity = bucket.capacity();
    bucket.claimedLately = true;
    bucket.freeSlots.open(capacity);
    if (capacity > 1) {
      list(bucket);
    }
    return bucket.nextHandle(0);
  }

  /**
   * Claims up to {@code wanted} more slots beside one that the caller holds.
   *
   * @return how many it stored in {@code handles}, from {@code at} on, the lowest slot last
   */
  int claimBeside(long held, int wanted, long[] handles, int at) {
    Bucket bucket = table.get(Handles.id(held));
    if (bucket == null) {
      return 0;
    }
    SlotBitmap freeSlots = bucket.freeSlots;
    int granted = freeSlots.reserve(wanted);
    for (int left = granted, word = 0; left > 0; word = (word + 1) % freeSlots.wordCount()) {
      for (long bits = freeSlots.take(word, left); bits != 0; bits &= bits - 1) {
        handles[at + --left] =
            handleFor(bucket, word * Long.SIZE + Long.numberOfTrailingZeros(bits));
      }
    }
    return granted;
  }

  /** Returns the handle with which the holder of a slot begins its next life. */
  long renew(Bucket bucket, long nextHandle) {
    if (Handles.isSpent(nextHandle)) {
      bucket.worn = true;
    }
    return handleFor(bucket, bucket.slotOf(nextHandle));
  }

  /** Returns a free slot's next handle. If it has no generations left, that is a stand-in's. */
  private long handleFor(Bucket bucket, int slot) {
    long handle = bucket.nextHandle(slot);
    if (!Handles.isSpent(handle)) {
      return handle;
    }
    Bucket standIn = spareStandIns.take(bucket.sizeClass, bucket.stripe);
    standIn.standInFor(bucket, slot);
    standIn.freeSlots.open(1);
    return standIn.nextHandle(0);
  }

  void release(long nextHandle) {
    Bucket bucket = table.get(Handles.id(nextHandle));
    if (bucket != null) { // Else closed.
      release(bucket, nextHandle);
    }
  }

  /** Gives back one slot. */
  void release(Bucket bucket, long nextHandle) {
    if (Handles.isSpent(nextHandle)) {
      bucket.worn = true;
    }
    int slot = bucket.slotOf(nextHandle);
    release(bucket, slot / Long.SIZE, 1L << slot);
  }

  /** Gives back slots that are not spent, with one update for neighbours in a bitmap word. */
  void release(long[] handles, int from, int to) {
    for (int i = from; i < to; ) {
      Bucket bucket = table.get(Handles.id(handles[i]));
      if (bucket == null) {
        return; // Closed.
      }
      int word = bucket.slotOf(handles[i]) / Long.SIZE;
      long bits = 0;
      do {
        bits |= 1L << bucket.slotOf(handles[i++]);
      } while (i < to
          && Handles.id(handles[i]) == bucket.id
          && bucket.slotOf(handles[i]) / Long.SIZE == word);
      release(bucket, word, bits);
    }
  }

  private void release(Bucket bucket, int word, long bits) {
    if (!bucket.freeSlots.release(word, bits)) {
      list(bucket);
      return;
    }
    Bucket host = bucket.host;
    PagedSegment segment = bucket.segment;
    if (host != null) {
      int slot = bucket.slotIn(host);
      bucket.unplace();
      spareStandIns.put(bucket);
      release(host, slot / Long.SIZE, 1L << slot);
    } else if (segment != null) {
      int first = bucket.firstPage();
      int length = bucket.pages;
      bucket.unplace();
      try {
        spares.put(bucket);
      } finally {
        pages.segments.release(
            segment, first, length); // Even if the heap has no room to list the spare.
      }
    }
  }

  boolean isListed(Bucket bucket) {
    return IntStream.range(0, STRIPES)
        .anyMatch(stripe -> listed.of(bucket.sizeClass, stripe).next(bucket.id, true) == bucket.id);
  }

  /** Gives the heap back the bookkeeping of buckets that have stayed retired. */
  void dropSpares(int minIdlePasses) {
    spares.dropIdle(minIdlePasses);
    spareStandIns.dropIdle(minIdlePasses);
  }
}

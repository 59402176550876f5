package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.thread.Threads;
import java.util.function.LongSupplier;

/**
 * Scales buckets, stripes and refills to the room that an arena has. Each size class in use keeps a
 * part-filled bucket in each stripe, and a batch in each cache. At full size those alone would use
 * up a small limit, so together they get about a tenth of it.
 */
public final class BucketSizing {
  /** About ten times the number of size classes that a program uses. */
  private static final int SHARES = 512;

  private static final int CACHE_SHARES = 8;

  /** A bucket's tail, in which no slot fits, should be at most this share of it. */
  private static final int TAIL_SHARE = 8;

  /** Stripes are given up before buckets get shorter than this. */
  private static final int MIN_BYTES_PER_STRIPE = 16 << 10;

  /** A stripe's part-filled buckets are about an eighth of this. */
  private static final int HELD_BYTES_PER_STRIPE = 16 << 20;

  private static final int WORKING_SET = 16;

  /** Too few buckets to earn two stripes, or each doubling could keep enough to earn the next. */
  private static final int SPREAD_WORKING_SET = 6;

  /** Compaction gains nothing until a class has a bucket's worth free, which evictions make. */
  private static final int COMPACTING_SHARES = 8192;

  /** Whether the arena has a compaction callback. */
  volatile boolean compacting;

  private final LongSupplier room;
  private final LongSupplier unreserved;
  private final int fixedSlots;

  private BucketSizing(LongSupplier room, LongSupplier unreserved, int fixedSlots) {
    this.room = room;
    this.unreserved = unreserved;
    this.fixedSlots = fixedSlots;
  }

  public static BucketSizing scaledTo(LongSupplier room, LongSupplier unreserved) {
    return new BucketSizing(room, unreserved, 0);
  }

  /** Returns a sizing with no scaling and so many slots a bucket, or for zero the usual number. */
  public static BucketSizing fixed(int slots) {
    return new BucketSizing(() -> Long.MAX_VALUE, () -> 0, slots);
  }

  private long bytesPerClass() {
    return room.getAsLong() / SHARES;
  }

  /** Returns the most that one of so many caches may hold for speed's sake. */
  public long bytesPerCache(int caches) {
    return room.getAsLong() / CACHE_SHARES / Math.max(1, caches);
  }

  private int stripesForCores() {
    return (int)
        Long.highestOneBit(
            Math.max(1, Math.min(Threads.STRIPES, bytesPerClass() / MIN_BYTES_PER_STRIPE)));
  }

  /**
   * Returns how many stripes are in use. A large arena has more than the cores need: threads that
   * take turns in one stripe mix their allocations, and so each touches the others' pages too. A
   * reservation earns none, so that it moves no thread away from the stripe that it has warmed up.
   */
  int stripes() {
    long earned = Math.min(unreserved.getAsLong() / HELD_BYTES_PER_STRIPE, Threads.MAX_STRIPES);
    return Math.max(stripesForCores(), Integer.highestOneBit((int) earned));
  }

  /** Returns how many of a class's buckets other threads leave to a stripe. */
  int workingSet(int stripe) {
    int stripes = stripes();
    if (stripe >= stripes) {
      return 0;
    }
    return stripes > stripesForCores() ? SPREAD_WORKING_SET : WORKING_SET;
  }

  /** Returns the stripe that stands in for a thread's own. */
  int stripe(int wanted) {
    return wanted & (stripes() - 1);
  }

  /** Returns how many slots a new bucket has. */
  int slots(int sizeClass) {
    if (fixedSlots > 0) {
      return fixedSlots;
    }
    int slotSize = SizeClasses.slotSize(sizeClass);
    int full = SizeClasses.slotsPerBucket(sizeClass);
    long share = bytesPerClass() / stripesForCores();
    int tailShare = share < PAGE_SIZE / 4 ? 2 : TAIL_SHARE;
    share = compacting ? Math.min(share, room.getAsLong() / COMPACTING_SHARES) : share;
    int bytes =
        (int) Math.max(PAGE_SIZE, Math.min(share, (long) full * slotSize + PAGE_SIZE) & -PAGE_SIZE);
    // A short bucket is lengthened until its tail is small, unless there are too few pages for
    // that.
    while (bytes < full * slotSize && bytes % slotSize > bytes / tailShare) {
      bytes += PAGE_SIZE;
    }
    return Math.max(1, Math.min(full, bytes / slotSize));
  }

  int pages(int sizeClass) {
    return SizeClasses.pagesFor(slots(sizeClass) * SizeClasses.slotSize(sizeClass));
  }

  /**
   * Returns the shortest bucket, of so many pages or more, to open at a limit. Compaction cannot
   * recover a long tail, and can make the room to do without one.
   */
  int pagesAtLeast(int sizeClass, int pages) {
    int slotSize = SizeClasses.slotSize(sizeClass);
    int length = Math.max(pages, SizeClasses.pagesFor(slotSize));
    int whole = compacting ? pages(sizeClass) : 0;
    while (length < whole && length * PAGE_SIZE % slotSize > length * PAGE_SIZE / TAIL_SHARE) {
      length++;
    }
    return length;
  }

  /** Returns the most slots that one of so many caches may take ahead of need. */
  public int refill(int sizeClass, int caches) {
    return (int)
        Math.min(
            Integer.MAX_VALUE,
            bytesPerClass() / Math.max(1, caches) / SizeClasses.slotSize(sizeClass));
  }
}

package io.harena.concurrent.internal.cache;

import static io.harena.concurrent.internal.thread.Threads.STRIPES;

import io.harena.concurrent.internal.bucket.BucketSizing;
import io.harena.concurrent.internal.bucket.SizeClasses;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;

/**
 * How many slots of a size class one cache may keep. A cache asks when a bin runs empty or full, so
 * it follows a change late.
 *
 * <p>Deep bins keep a live set that rises and falls away from the shared buckets, which are what
 * the slowest calls wait for. They also hold memory. So a reservation, which is held anyway, buys
 * more depth, and more threads than can be running at once get less. Beyond that, depth goes where
 * it is needed: a bin that has to fetch again what it gave back doubles, within its cache's {@link
 * #budget}.
 */
final class CacheDepths {
  /** For small slots, of which programs keep the most. Others go half as deep. */
  static final int MAX_DEPTH = 128;

  private static final int SMALL_SLOT = 256;

  private static final int BIN_BYTES = SizeClasses.MAX_CACHED_SIZE;
  private static final int MAX_BIN_BYTES = 1 << 20;

  /** Were all bins of all caches full at that, they would hold up to 80% of the reservation. */
  private static final int RESERVED_BYTES_PER_BIN_BYTE = 64;

  static final int RUNNABLE_THREADS = 2 * Runtime.getRuntime().availableProcessors();

  // With more threads than that, a bin has this many slots or bytes, whichever is more.
  private static final int CROWDED_DEPTH = 8;
  private static final int CROWDED_BIN_BYTES = 16 << 10;

  // What all of a cache's bins would hold at their usual depths, rounded up.
  private static final long BUDGET = 8 << 20;
  private static final long CROWDED_BUDGET = 5 << 20;

  private final BucketSizing sizing;
  private final IntSupplier threads;

  /** The arena's reservation, or zero once that has run out. */
  private final AtomicLong reservation = new AtomicLong();

  CacheDepths(BucketSizing sizing, IntSupplier threads) {
    this.sizing = sizing;
    this.threads = threads;
  }

  /** Lets bins go as deep as a reservation of this many bytes allows. */
  void deepen(long reservedBytes) {
    reservation.set(reservedBytes);
  }

  boolean areDeep() {
    return reservation.get() > 0;
  }

  /** Undoes {@link #deepen}, and tells whether this call was the one that did. */
  boolean makeShallow() {
    return areDeep() && reservation.getAndSet(0) > 0;
  }

  int of(int sizeClass) {
    return of(sizeClass, threads.getAsInt(), reservation.get());
  }

  /** Returns how many bytes a cache's bins may have room for in all, if any has doubled. */
  long budget() {
    int caches = threads.getAsInt();
    return Math.min(
        caches > RUNNABLE_THREADS ? CROWDED_BUDGET : BUDGET, sizing.bytesPerCache(caches));
  }

  /** Returns how many slots an empty bin may take ahead of need. */
  int refill(int sizeClass, int depth) {
    int caches = Math.max(STRIPES, threads.getAsInt());
    return Math.min(batch(sizeClass, depth), sizing.refill(sizeClass, caches));
  }

  /**
   * Returns the depth for a cached class, which is at least one.
   *
   * @param threads how many have a cache in the arena
   * @param reservedBytes the arena's reservation, or zero once that has run out
   */
  static int of(int sizeClass, int threads, long reservedBytes) {
    int usual = slotsIn(BIN_BYTES, sizeClass);
    if (threads > RUNNABLE_THREADS) {
      usual = Math.min(usual, Math.max(CROWDED_DEPTH, slotsIn(CROWDED_BIN_BYTES, sizeClass)));
    }
    long share = reservedBytes / RESERVED_BYTES_PER_BIN_BYTE / Math.max(1, threads);
    return Math.max(usual, slotsIn((int) Math.min(share, MAX_BIN_BYTES), sizeClass));
  }

  /**
   * Returns how many slots a refill or a flush moves: half the bin, but fewer of a deep one, which
   * would otherwise be thrown from one end to the other. Small slots come in streams, and need
   * more.
   */
  static int batch(int sizeClass, int depth) {
    return Math.min(depth / 2, isSmall(sizeClass) ? MAX_DEPTH / 2 : MAX_DEPTH / 8);
  }

  private static boolean isSmall(int sizeClass) {
    return SizeClasses.slotSize(sizeClass) <= SMALL_SLOT;
  }

  private static int slotsIn(int bytes, int sizeClass) {
    return Math.min(
        bytes / SizeClasses.slotSize(sizeClass), isSmall(sizeClass) ? MAX_DEPTH : MAX_DEPTH / 2);
  }
}

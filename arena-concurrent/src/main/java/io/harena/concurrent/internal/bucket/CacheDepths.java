package io.harena.concurrent.internal.bucket;

/**
 * How many slots of a size class one cache may keep. A cache asks when a bin runs empty or full, so
 * it follows a change late.
 *
 * <p>Deep bins keep a live set that rises and falls away from the shared buckets, which are what
 * the slowest calls wait for. They also hold memory. So a reservation, which is held anyway, buys
 * more depth, and more threads than can be running at once get less.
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

  private CacheDepths() {}

  /** Returns the most that {@link #of} ever does for a class. */
  static int deepest(int sizeClass) {
    return slotsIn(MAX_BIN_BYTES, sizeClass);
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

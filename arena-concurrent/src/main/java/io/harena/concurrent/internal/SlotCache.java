package io.harena.concurrent.internal;

import static io.harena.core.Allocator.NONE;

import io.harena.core.internal.Words;

/**
 * Free slots set aside for one thread at a time: a short stack of handles per size class, refilled
 * and flushed by halves. Whoever is inside the {@linkplain CacheGate gate} has it alone.
 *
 * <p>It also counts the operations made through it, so that no counter is shared. Other threads
 * read the counts without entering and may see them late.
 */
@SuppressWarnings("UnusedVariable") // Padding.
final class SlotCache extends CacheGate {
  /** A bin is its count followed by its handles, oldest first. */
  private static final int BIN_LENGTH = 1 + SizeClasses.MAX_CACHE_DEPTH;

  private static final int PADDING = 8;
  private static final int NO_CLASS = -1;

  final int lane;
  private final BucketPool pool;
  private final long[] bins = new long[binOf(SizeClasses.CACHED_COUNT) + PADDING];

  // One slot in front of the bins. A thread that frees and allocates one size in turn finds it at a
  // fixed address, and does not wait for the loads that lead to a bin.
  private long front;
  private long frontClass = NO_CLASS;

  long allocations;
  long frees;

  /** Negative in a thread that frees what others allocated. */
  long usedBytes;

  private long pad0, pad1, pad2, pad3, pad4, pad5, pad6;

  SlotCache(BucketPool pool, int lane) {
    this.pool = pool;
    this.lane = lane;
  }

  private static int binOf(int sizeClass) {
    return PADDING + sizeClass * BIN_LENGTH;
  }

  /** Takes a cached slot, or returns {@code NONE}. */
  long pop(int sizeClass) {
    if (frontClass == sizeClass) {
      frontClass = NO_CLASS;
      return front;
    }
    int bin = binOf(sizeClass);
    int count = (int) bins[bin];
    if (count == 0) {
      return NONE;
    }
    bins[bin]--;
    return bins[bin + count];
  }

  /** Keeps a slot, unless its bin is full. */
  boolean tryPush(Bucket bucket, long nextHandle) {
    if (frontClass == NO_CLASS) {
      frontClass = bucket.sizeClass;
      front = nextHandle;
      return true;
    }
    int bin = binOf(bucket.sizeClass);
    int count = (int) bins[bin];
    if (count >= bucket.cacheDepth) {
      return false;
    }
    bins[bin]++;
    bins[bin + count + 1] = nextHandle;
    return true;
  }

  void countAllocation(int size) {
    allocations++;
    usedBytes += size;
  }

  void countFree(int size) {
    frees++;
    usedBytes -= size;
  }

  /** Takes a slot for an empty bin from memory that the arena holds, and stocks the bin. */
  long refill(int sizeClass) {
    long handle = pool.claim(sizeClass, lane);
    if (handle != NONE) {
      int bin = binOf(sizeClass);
      int wanted = SizeClasses.cacheDepth(SizeClasses.slotSize(sizeClass)) / 2;
      bins[bin] = pool.claimBeside(handle, wanted, bins, bin + 1);
    }
    return handle;
  }

  /** Gives back the older half of a bin. */
  void flushHalf(int sizeClass) {
    int bin = binOf(sizeClass);
    flush(bin, ((int) bins[bin] + 1) / 2);
  }

  void flushAll() {
    if (frontClass != NO_CLASS) {
      frontClass = NO_CLASS;
      pool.release(front);
    }
    for (int sizeClass = 0; sizeClass < SizeClasses.CACHED_COUNT; sizeClass++) {
      int bin = binOf(sizeClass);
      flush(bin, (int) bins[bin]);
    }
  }

  private void flush(int bin, int count) {
    int kept = (int) bins[bin] - count;
    bins[bin] = 0; // If the release fails part-way, slots are lost and not handed out twice.
    pool.release(bins, bin + 1, bin + 1 + count);
    System.arraycopy(bins, bin + 1 + count, bins, bin + 1, kept);
    bins[bin] = kept;
  }

  /** Empties the cache if that was asked for. See {@link #tryStartDraining} for who may call. */
  void drainIfAsked() {
    if (tryStartDraining()) {
      try {
        flushAll();
      } finally {
        drained();
      }
    }
  }

  /** May be called from any thread. */
  long cachedSlots(int sizeClass) {
    return Words.getAcquire(bins, binOf(sizeClass)) + (frontClass == sizeClass ? 1 : 0);
  }

  long cachedBytes() {
    long bytes = 0;
    for (int sizeClass = 0; sizeClass < SizeClasses.CACHED_COUNT; sizeClass++) {
      bytes += cachedSlots(sizeClass) * SizeClasses.slotSize(sizeClass);
    }
    return bytes;
  }
}

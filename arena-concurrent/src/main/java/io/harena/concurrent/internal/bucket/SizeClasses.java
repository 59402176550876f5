package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.page.Levels;
import io.harena.core.internal.view.Handles;

/**
 * Slot sizes: the {@link Levels}, in quanta of 16 bytes.
 *
 * <p>A size is {@code m * 2^k} with {@code m <= 16}, and a bucket has a power of two of slots. So a
 * bucket fills whole pages with nothing left over, and each slot is aligned to {@code 2^k}.
 */
public final class SizeClasses {
  public static final int COUNT = 128;

  /** The class of an allocation that has a segment to itself. */
  static final int DEDICATED = COUNT;

  static final int MAX_SLOTS = Handles.MAX_SLOTS;

  private static final int BUCKET_BYTES = 64 << 10;

  // Every slot is a multiple of a quantum, and aligned to one.
  private static final int QUANTUM_BITS = 4;

  private static final int QUANTUM = 1 << QUANTUM_BITS;

  /** The largest size that threads cache. */
  public static final int MAX_CACHED_SIZE = 128 << 10;

  public static final int CACHED_COUNT = of(MAX_CACHED_SIZE, 1) + 1;

  private static final byte[] CLASS_BY_QUANTA = new byte[MAX_CACHED_SIZE / QUANTUM + 1];

  static {
    for (int quanta = 0; quanta < CLASS_BY_QUANTA.length; quanta++) {
      CLASS_BY_QUANTA[quanta] = (byte) of(quanta * QUANTUM, 1);
    }
  }

  private SizeClasses() {}

  public static boolean isCached(int size) {
    return size >= 0 && size <= MAX_CACHED_SIZE;
  }

  /** As {@link #of} for a cached size, in a quarter of the instructions. */
  public static int ofCached(int size, int alignment) {
    return alignment <= QUANTUM
        ? CLASS_BY_QUANTA[(size + QUANTUM - 1) >>> QUANTUM_BITS]
        : of(size, alignment);
  }

  /** Returns the smallest class that fits and is aligned; {@link #COUNT} or more if none is. */
  public static int of(int size, int alignment) {
    int last = Math.max(size - 1, 0) | (alignment - 1);
    return Levels.atLeast((last >>> QUANTUM_BITS) + 1);
  }

  public static int slotSize(int sizeClass) {
    return Levels.length(sizeClass) << QUANTUM_BITS;
  }

  static int slotsPerBucket(int sizeClass) {
    return Math.max(
        1, Math.min(MAX_SLOTS, Integer.highestOneBit(BUCKET_BYTES / slotSize(sizeClass))));
  }

  static int pagesFor(int bytes) {
    return (bytes + PAGE_SIZE - 1) / PAGE_SIZE;
  }
}

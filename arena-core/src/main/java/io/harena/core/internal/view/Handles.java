package io.harena.core.internal.view;

import java.util.concurrent.ThreadLocalRandom;

/**
 * The bits of a handle, which are the same everywhere.
 *
 * <p>A handle names a place and a <em>generation</em>, which rises each time the place is freed.
 * The place has a <em>state word</em> with its present generation, so a handle from an earlier use
 * no longer matches. In buckets and slot arenas the place is a slot: its index, and the id of the
 * bucket or slab that has it. A region heap and a packed pool have one number in those 30 bits.
 *
 * <pre>
 * 63 | 62 ...... 30 | 29 .. 22 | 21 ...... 0
 *  0 | generation   | index    | id
 * </pre>
 *
 * <p>Generation and index together are the <em>stamp</em>, which names one allocation. A place
 * whose generations run out is <em>spent</em>: it issues no more handles, so none is ever repeated.
 * That is at the latest when a generation overflows into the sign bit.
 */
public final class Handles {
  public static final int ID_BITS = 22;
  public static final int MAX_IDS = 1 << ID_BITS;

  public static final int MAX_SLOTS = 256;

  public static final int MAX_OWNERS = (1 << 21) - 1;

  public static final long GENERATION = freeState(MAX_SLOTS);

  public static final long GENERATION_MASK = Long.MAX_VALUE & -GENERATION;

  private Handles() {}

  /**
   * Returns the stamp at which to start a new place: one of the lower 2^32 generations, at random.
   * So a handle from another arena is very unlikely to match, and 2^32 generations or more are
   * left.
   */
  public static long randomFirstStamp() {
    return ThreadLocalRandom.current().nextLong(1, (1L << 32) + 1) * MAX_SLOTS;
  }

  public static int id(long handle) {
    return (int) handle & (MAX_IDS - 1);
  }

  /** Returns the stamp's low 32 bits, whose lowest are the slot. */
  public static int lowStamp(long handle) {
    return (int) (handle >>> ID_BITS);
  }

  /** Returns the handle that a free slot issues next. */
  public static long handle(long freeState, int id) {
    return freeState | id;
  }

  public static long freeState(long stamp) {
    return stamp << ID_BITS;
  }

  /** Returns the handle that follows this one in its slot. It may be spent. */
  public static long successor(long handle) {
    return handle + GENERATION;
  }

  public static boolean isSpent(long stateOrHandle) {
    return stateOrHandle < 0;
  }

  /** Returns the number of an allocation's owners after a retain. */
  public static int oneMoreOwner(int owners) {
    if (owners == MAX_OWNERS) {
      throw new IllegalStateException("an allocation can have at most " + owners + " owners");
    }
    return owners + 1;
  }

  /** Returns the error for resizing what has several owners, whose handle would end under them. */
  public static IllegalStateException notSoleOwner(long handle, int owners) {
    return new IllegalStateException(
        "handle 0x"
            + Long.toHexString(handle)
            + " has "
            + owners
            + " owners, and can be reallocated only with 1");
  }
}

package io.harena.core.internal.view;

import java.util.concurrent.ThreadLocalRandom;

/**
 * The bits of a handle, which are the same everywhere, and of a bucket's state words.
 *
 * <p>A handle names a place and a <em>generation</em>, which rises each time the place is freed.
 * The place has a <em>state word</em> with its present generation, so a handle from an earlier use
 * no longer matches. In buckets and slot arenas the place is a slot and the id of the bucket or
 * slab that has it. A region heap and a packed pool have one number in those 30 bits.
 *
 * <pre>
 *              63 | 62 ...... 30 | 29 .. 22 | 21 ........................... 0
 * handle        0 | generation   | slot     | id
 * live state    0 | generation   | slot     | 0 | 1 + log2(alignment) | slack
 * shared state  0 | generation   | slot     | 1 | owners
 * free state    0 | the next one | slot     | 0
 * spent state   1 | ...          | slot     | 0
 * </pre>
 *
 * <p>Generation and slot together are the <em>stamp</em>, which names one allocation. A generation
 * that overflows sets the sign bit. The slot is then <em>spent</em>: it never issues a handle
 * again, so no handle is ever repeated.
 *
 * <p><em>Slack</em> is the slot size minus the size asked for, or {@link #MAX_SLACK} for that much
 * or more. A live state turns into a shared one at the first retain, and stays so until the last
 * free.
 */
public final class Handles {
  public static final int ID_BITS = 22;
  public static final int MAX_IDS = 1 << ID_BITS;

  public static final int MAX_SLOTS = 256;

  private static final int SLACK_BITS = 17;
  private static final int OWNER_BITS = ID_BITS - 1;
  public static final int MAX_OWNERS = (1 << OWNER_BITS) - 1;
  public static final int MAX_SLACK = (1 << SLACK_BITS) - 1;

  private static final long LOW_MASK = MAX_IDS - 1;
  public static final long STAMP_MASK = ~LOW_MASK;

  public static final long GENERATION = freeState(MAX_SLOTS);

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

  public static long liveState(long handle, int slack, int alignment) {
    int alignmentCode = Integer.numberOfTrailingZeros(alignment) + 1;
    return (handle & ~LOW_MASK) | (alignmentCode << SLACK_BITS) | slack;
  }

  /** Returns the handle that follows this one in its slot. It may be spent. */
  public static long successor(long handle) {
    return handle + GENERATION;
  }

  /** Returns the state that follows a life. */
  public static long nextFreeState(long handleOrLiveState) {
    return successor(handleOrLiveState) & ~LOW_MASK;
  }

  public static boolean isLive(long state) {
    return (state & LOW_MASK) != 0;
  }

  public static boolean isLiveAs(long state, long handle) {
    return haveSameStamp(state, handle) && isLive(state);
  }

  /** As {@link #isLiveAs}, and not shared, in one comparison. */
  public static boolean isUnsharedAs(long state, long handle) {
    return (state - (handle & STAMP_MASK) - 1) >>> OWNER_BITS == 0;
  }

  public static boolean isShared(long liveState) {
    return (liveState & (1 << OWNER_BITS)) != 0;
  }

  public static int owners(long liveState) {
    return isShared(liveState) ? (int) liveState & MAX_OWNERS : 1;
  }

  public static long sharedState(long handle, int owners) {
    return (handle & STAMP_MASK) | (1 << OWNER_BITS) | owners;
  }

  public static boolean haveSameStamp(long stateOrHandle, long other) {
    return (stateOrHandle ^ other) >>> ID_BITS == 0;
  }

  public static boolean isSpent(long stateOrHandle) {
    return stateOrHandle < 0;
  }

  public static int slack(long liveState) {
    return (int) liveState & MAX_SLACK;
  }

  public static int alignment(long liveState) {
    return 1 << (((int) (liveState & LOW_MASK) >>> SLACK_BITS) - 1);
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

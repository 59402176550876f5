package io.harena.concurrent.internal.bucket;

import io.harena.core.internal.view.Handles;

/**
 * How a slot is named, and what its state word says.
 *
 * <pre>
 *            63 | 62 ...... 30 | 29 ......... 22 | 21 ................. 0
 * slot                         | index in bucket | bucket's id
 * handle      0 | generation   | slot
 * live        0 | generation   | 0 | log2(alignment) (5) | size (24)
 * shared      0 | generation   | 1 | owners
 * free        1 | the next one | the slot below it in a cache's bin
 * </pre>
 *
 * <p>A live word turns into a shared one at the first retain, and stays so until the last free. A
 * generation is passed around in its place, with the other bits clear.
 *
 * <p>A slot that is freed in one of the last 2^27 generations is <em>spent</em>, and is never
 * issued again, so no handle is ever repeated. Those generations are kept for its last allocation
 * to be resized in, which may have to be done where there is no room to move.
 */
public final class Slots {
  /** Stands for any size from this up. Only a slot that is alone in its bucket is so large. */
  static final int LARGE = (1 << 24) - 1;

  /** The bits of a state word that tell one allocation from the next. */
  static final long LIFE_BITS = -Handles.GENERATION;

  private static final int SLOT_MASK = (int) Handles.GENERATION - 1;
  private static final int SIZE_BITS = Integer.bitCount(LARGE);
  private static final int SHARED_BIT = 29;
  private static final long FREE = Long.MIN_VALUE;
  private static final long FIRST_LAST = 63L << 57;

  private Slots() {}

  public static int of(long handle) {
    return (int) handle & SLOT_MASK;
  }

  static int at(int bucketId, int index) {
    return index << Handles.ID_BITS | bucketId;
  }

  public static int index(int slot) {
    return slot >>> Handles.ID_BITS;
  }

  public static long generation(long stateOrHandle) {
    return stateOrHandle & Handles.GENERATION_MASK;
  }

  /** The same for a handle and its slot, with no 64-bit mask. A negative one keeps its sign. */
  private static long generation(long handle, int slot) {
    return handle ^ slot;
  }

  /** Returns where a new id starts: see {@link Handles#randomFirstStamp}. */
  public static long randomGeneration() {
    return Handles.freeState(Handles.randomFirstStamp());
  }

  static long live(long handle, int slot, int size, int alignment) {
    return generation(handle, slot)
        | (Integer.numberOfTrailingZeros(alignment) << SIZE_BITS | size);
  }

  static long shared(long handle, int owners) {
    return generation(handle) | 1 << SHARED_BIT | owners;
  }

  static long free(long generation) {
    return FREE | generation;
  }

  /** Returns the state that follows a life. Its link means nothing yet. */
  public static long ended(long stateOrHandle) {
    return free(Handles.successor(stateOrHandle));
  }

  public static long linked(long freeState, int below) {
    return (freeState & LIFE_BITS) | below;
  }

  public static boolean isFree(long state) {
    return state < 0;
  }

  public static boolean isLiveAs(long state, long handle) {
    return ((state ^ handle) & LIFE_BITS) == 0 && !isFree(state);
  }

  /** As {@link #isLiveAs}, and never retained. */
  public static boolean isUnsharedAs(long state, long handle) {
    return handle >= 0 && beginsAs(state, handle);
  }

  /** As {@link #isUnsharedAs}, and freeing it will not spend its slot. */
  public static boolean isOrdinaryAs(long state, long handle) {
    return !isLast(handle) && beginsAs(state, handle);
  }

  /** Compares all down to the shared bit. A negative handle can match a free word. */
  private static boolean beginsAs(long state, long handle) {
    return (state ^ generation(handle, of(handle))) >>> SHARED_BIT == 0;
  }

  static boolean isShared(long liveState) {
    return (liveState & 1 << SHARED_BIT) != 0;
  }

  public static int owners(long liveState) {
    return isShared(liveState) ? (int) liveState & Handles.MAX_OWNERS : 1;
  }

  /** Returns the size in an unshared state, or {@link #LARGE}. */
  public static int size(long liveState) {
    return (int) liveState & LARGE;
  }

  public static int alignment(long liveState) {
    return 1 << (of(liveState) >>> SIZE_BITS);
  }

  static boolean isSpent(long freeState) {
    return generation(freeState) > FIRST_LAST;
  }

  /** Tells whether freeing a live handle spends its slot. True if negative. */
  public static boolean isLast(long handle) {
    return handle >>> 57 >= FIRST_LAST >>> 57;
  }

  /** Tells whether a live handle's slot has a generation to resize in, and one to end in. */
  public static boolean canRenew(long handle) {
    return handle + 2 * Handles.GENERATION > 0;
  }
}

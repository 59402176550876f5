package io.harena.concurrent.internal;

/**
 * The bits of a handle and of a slot's state word.
 *
 * <pre>
 *             63   62 ............... 22   21 ...................... 0
 * handle       0 | generation | slot    | bucket id
 * live state   0 | generation | slot    | 1 + log2(alignment) | slack
 * free state   0 | next generation|slot | 0
 * spent state  1 | ...                  | 0
 * </pre>
 *
 * <p>The generation has 33 bits and the slot 8; together they are the <em>stamp</em>. A generation
 * that overflows sets the sign bit, and the slot is spent: it never issues a handle again. Slack is
 * the slot size minus the size asked for.
 */
final class Handles {
  static final int ID_BITS = 22;
  static final int MAX_IDS = 1 << ID_BITS;

  private static final int SLACK_BITS = 18;
  static final int MAX_SLACK = (1 << SLACK_BITS) - 1;

  private static final long LOW_MASK = MAX_IDS - 1;

  static final long GENERATION = freeState(SizeClasses.MAX_SLOTS);

  private Handles() {}

  static int id(long handle) {
    return (int) handle & (MAX_IDS - 1);
  }

  /** Returns the stamp's low 32 bits, whose lowest are the slot. */
  static int lowStamp(long handle) {
    return (int) (handle >>> ID_BITS);
  }

  /** Returns the handle that a free slot issues next. */
  static long handle(long freeState, int id) {
    return freeState | id;
  }

  static long freeState(long stamp) {
    return stamp << ID_BITS;
  }

  static long liveState(long handle, int slack, int alignment) {
    int alignmentCode = Integer.numberOfTrailingZeros(alignment) + 1;
    return (handle & ~LOW_MASK) | (alignmentCode << SLACK_BITS) | slack;
  }

  /** Returns the handle that follows this one in its slot. It may be spent. */
  static long successor(long handle) {
    return handle + GENERATION;
  }

  /** Returns the state that follows a life. */
  static long nextFreeState(long handleOrLiveState) {
    return successor(handleOrLiveState) & ~LOW_MASK;
  }

  static boolean isLive(long state) {
    return (state & LOW_MASK) != 0;
  }

  static boolean isLiveAs(long state, long handle) {
    return (state ^ handle) >>> ID_BITS == 0 && isLive(state);
  }

  static boolean isSpent(long stateOrHandle) {
    return stateOrHandle < 0;
  }

  static int slack(long liveState) {
    return (int) liveState & MAX_SLACK;
  }

  static int alignment(long liveState) {
    return 1 << (((int) (liveState & LOW_MASK) >>> SLACK_BITS) - 1);
  }
}

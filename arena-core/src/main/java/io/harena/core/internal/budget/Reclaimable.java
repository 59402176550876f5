package io.harena.core.internal.budget;

/**
 * An arena as its budget sees it: memory that can be counted and taken back, from any thread.
 *
 * <p>A refusal sweeps only the arena that was refused, and those that have been {@linkplain
 * Ledger#stir stirred} since their last sweep. So after {@link #releaseFreeMemory}, an arena must
 * stir its ledger before it has any more to release, or say that it {@link #needsAnotherSweep}.
 * What a refusal calls here makes no garbage, but for {@link #describeHolders}.
 */
public interface Reclaimable {
  /** Memory that stays free must be gone after this many calls of {@link #releaseIdleMemory}. */
  int PASSES_TO_RELEASE = 4;

  /**
   * Gives up the free memory that is not reserved, because a request was refused. It never pauses
   * the JVM, and so may leave some.
   *
   * @param ownRequest whether it was this arena's request, which its reserved memory can serve too
   * @return the bytes given up
   */
  long releaseFreeMemory(boolean ownRequest);

  /** Tells whether the next {@link #releaseFreeMemory} might find memory, though nobody stirs. */
  default boolean needsAnotherSweep() {
    return awaitsCaches();
  }

  /**
   * Gives up all free memory that is not reserved, even if that takes a pause, and returns the
   * bytes.
   */
  long releaseAllFreeMemory();

  /** Runs one housekeeping pass, and returns the bytes given up. */
  long releaseIdleMemory();

  /** Tells whether a pass has asked for a cache that it cannot take while its thread is running. */
  default boolean awaitsCaches() {
    return false;
  }

  /** Hears that a trim or close of many arenas is coming, so that one pause can serve them all. */
  default void askForCaches() {}

  /**
   * Tells whether {@link #releaseAllFreeMemory} could find memory towards a request for {@code
   * bytes} that {@link #releaseFreeMemory} has just left.
   */
  default boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    return false;
  }

  /**
   * Has its owner move the allocations out of one place, if that brings a request for {@code bytes}
   * nearer. An arena that may be able to must say that it {@link #needsAnotherSweep}.
   *
   * @return the bytes of work that it did, or zero if there was none to do
   */
  default long compactFor(long bytes, boolean ownRequest) {
    return 0;
  }

  /** Tells whether to wait for a compaction that hides free memory. It stirs when it ends. */
  default boolean isCompacting() {
    return false;
  }

  /** Hears that such a wait has run out, so that no request waits for the same step again. */
  default void noteStalledCompaction() {}

  /**
   * Returns what it keeps even when it is free and another arena needs the room. It takes no lock,
   * and {@link Ledger#reservationChanged} follows each change.
   */
  long reservedBytes();

  /** Returns the sum of the live allocations' sizes. Makes no garbage. */
  long usedBytes();

  /** Returns a number that changes whenever a thread allocates or frees. */
  long activity();

  /** Returns who holds most of its memory, for a refusal's message, or nothing. It is prompt. */
  default String describeHolders() {
    return "";
  }
}

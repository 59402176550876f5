package io.harena.core.internal.budget;

/** An arena as its budget sees it. Every method may be called from any thread. */
public interface Holder {
  int PASSES_TO_RELEASE = 4;

  /**
   * Gives up all free memory that is not reserved, because a request was refused.
   *
   * @param ownRequest whether it was this arena's request, which its reserved memory can serve too
   * @return the bytes given up
   */
  long releaseFreeMemory(boolean ownRequest);

  /** Hears that a trim or close of many arenas is coming, so that one pause can serve them all. */
  default void askForCaches() {}

  /**
   * Tells whether {@link #trim}, which may pause the JVM, could find memory towards a request for
   * {@code bytes} that {@link #releaseFreeMemory}, which never does, has just left.
   */
  default boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    return false;
  }

  /** Gives up all free memory that is not reserved, on request, and returns the bytes. */
  long trim();

  /**
   * Runs one housekeeping pass. Memory that stays free must be gone after {@link
   * #PASSES_TO_RELEASE} of them.
   *
   * @return the bytes given up
   */
  long releaseIdleMemory();

  /** Returns what it keeps even when it is free and another arena needs the room. */
  default long reservedBytes() {
    return 0;
  }

  /** Returns the sum of the live allocations' sizes. Makes no garbage. */
  long usedBytes();

  /** Returns a number that changes whenever a thread allocates or frees. */
  long activity();

  /** Walks the arena. Unlike the rest, this is for a thread that may use the arena. */
  void inspect(Inspection inspection);

  /** Ends all allocations and gives up all memory. Called once. */
  void shutDown();
}

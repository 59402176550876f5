package io.harena.core;

/**
 * The figures of one arena at one moment. Immutable.
 *
 * <p>They are exact when the arena is quiet. Under load each may lag the operations in flight, but
 * none is ever negative. Only Harena implements this interface, and it may gain methods.
 */
public interface ArenaStats {
  /** Returns the arena's name. */
  String name();

  /** Returns the sum of the sizes that live allocations asked for. */
  long usedBytes();

  /** Returns the bytes taken from the source and charged to the budget. */
  long heldBytes();

  /** Returns the part of the held bytes that is free and set aside for quick reuse. */
  long cachedBytes();

  /** Returns the highest value that the held bytes have had. */
  long peakBytes();

  /** Returns the tightest limit among the arena's budget and those above it. */
  long limitBytes();

  /** Returns the highest pressure among the arena's budget and those above it. */
  Pressure pressure();

  /** Returns the number of live allocations. */
  long liveAllocations();

  /** Returns the number of scopes open, or of guards out. Zero for arenas that have none. */
  long openScopes();

  /** Returns the number of allocations ever made. A reallocation counts as one, and as a free. */
  long allocations();

  /** Returns the number of allocations ever freed. */
  long frees();

  /** Returns the number of requests that were refused after reclaim had failed. */
  long refusals();

  /** Returns the number of segments ever taken from the source. */
  long segmentsTaken();

  /** Returns the number of segments ever given up. */
  long segmentsReturned();
}

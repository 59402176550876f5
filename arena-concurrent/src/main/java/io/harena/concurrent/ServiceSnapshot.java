package io.harena.concurrent;

import io.harena.core.ArenaStats;
import io.harena.core.Pressure;
import io.harena.core.ReclaimerStats;
import java.util.List;

/**
 * The figures of a service and all its arenas at one moment, as exact as {@link ArenaStats}.
 * Immutable. Only Harena implements this interface, and it may gain methods.
 */
public interface ServiceSnapshot {
  /** Returns the service's name. */
  String name();

  /** Returns the sum of the sizes that live allocations asked for. */
  long usedBytes();

  /** Returns the number of live allocations. */
  long liveAllocations();

  /** Returns the bytes that all arenas hold. */
  long heldBytes();

  /** Returns the highest value that the held bytes have had. */
  long peakBytes();

  /** Returns the service's limit. */
  long limitBytes();

  /** Returns the number of requests ever refused, in closed arenas too. */
  long refusals();

  /** Returns the pressure on the service's limit. */
  Pressure pressure();

  /** Returns the number of allocations that were live when their arenas closed. */
  long leakedAllocations();

  /** Returns the figures of the registered reclaim callbacks, ordered by name. */
  List<ReclaimerStats> reclaimers();

  /** Returns the open arenas, ordered by name. */
  List<ArenaStats> arenas();
}

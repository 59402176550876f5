package io.harena.core;

import java.util.List;

/**
 * What was still live when an arena closed, or was dropped without being closed. Immutable. Only
 * Harena implements this interface, and it may gain methods.
 */
public interface Leak {
  /** Returns the arena's name. */
  String arena();

  /** Returns the number of allocations that were never freed. */
  long allocations();

  /** Returns the sum of their sizes. */
  long bytes();

  /** Returns the number of scopes or guards that were never closed. */
  long openScopes();

  /** Returns the leak by tag and call site, as {@link Arena#liveSites} would have. */
  List<AllocationSite> sites();
}

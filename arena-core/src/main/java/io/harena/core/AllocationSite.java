package io.harena.core;

import java.util.List;

/**
 * The live allocations that have one tag and were made from one call stack. Immutable. Only Harena
 * implements this interface, and it may gain methods.
 */
public interface AllocationSite {
  /** Returns their {@linkplain Block#tag tag}, which is empty if they have none. */
  String tag();

  /** Returns the innermost frames of the call stack, starting with the caller of Harena. */
  List<StackTraceElement> stack();

  /**
   * Returns how many there are, which outside checked mode is an estimate. It is zero for the site
   * of a scope that is open.
   */
  long allocations();

  /** Returns the sum of their sizes. */
  long bytes();
}

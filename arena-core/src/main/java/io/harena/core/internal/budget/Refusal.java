package io.harena.core.internal.budget;

import java.util.List;

/**
 * A request that did not fit, and why. It refers to no budget, so it may outlive them.
 *
 * @param requester the path of the budget that asked
 * @param budget the path of the one that had no room; for a source, the requester's
 */
public record Refusal(
    List<String> requester,
    List<String> budget,
    long limitBytes,
    Cause cause,
    long bytes,
    long epochMillis) {

  public enum Cause {
    /** The budget holds too much. */
    LIMIT,
    /** The request is more than the whole limit. */
    SIZE,
    /** There is room, but it is guaranteed to others. */
    GUARANTEE,
    /** The budgets had room, and the source had no memory. */
    SOURCE
  }
}

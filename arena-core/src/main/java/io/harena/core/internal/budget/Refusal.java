package io.harena.core.internal.budget;

import java.util.List;
import org.jspecify.annotations.Nullable;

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

  /** Takes the budget that refused, or null if it was the source. */
  public static Refusal of(Ledger requester, @Nullable Ledger refuser, long bytes) {
    Ledger blamed = refuser == null ? requester : refuser;
    Cause cause;
    if (refuser == null) {
      cause = Cause.SOURCE;
    } else if (bytes > refuser.limit) {
      cause = Cause.SIZE;
    } else {
      long unheld = refuser.limit - refuser.heldBytes();
      cause = bytes <= unheld && refuser.hasUnusedGuarantees() ? Cause.GUARANTEE : Cause.LIMIT;
    }
    return new Refusal(
        requester.path(), blamed.path(), blamed.limit, cause, bytes, System.currentTimeMillis());
  }

  boolean isLike(Refusal other) {
    return cause == other.cause && requester.equals(other.requester) && budget.equals(other.budget);
  }
}

package io.harena.core;

import io.harena.core.internal.budget.BudgetNode;
import java.util.List;
import java.util.function.Consumer;

/**
 * A hard limit on held bytes, in a tree: memory is granted only if every budget up to the root has
 * room for it. Thread-safe; reading takes no lock.
 */
public sealed interface Budget extends AutoCloseable permits BudgetNode {
  /** The limit of a budget that only its ancestors constrain. */
  long UNLIMITED = Long.MAX_VALUE;

  /** Creates a budget under this one, with no guarantee. */
  default Budget child(String name, long limit) {
    return child(name, limit, 0);
  }

  /**
   * Creates a budget under this one.
   *
   * @param limit the most bytes that it may hold
   * @param guarantee bytes set aside for it at once, which no other budget can take. This claims
   *     room under the limits above; {@link Arena#reserve} takes the memory itself.
   * @throws ArenaExhaustedException if there is no room for the guarantee
   */
  Budget child(String name, long limit, long guarantee);

  /**
   * Registers a callback. It runs when this budget, one above it or one below it refuses a request,
   * or when the memory source does. Callbacks nearest to the allocating arena run first.
   *
   * <p>Callbacks run only after every arena under the refusing budget has given back its free
   * memory; arenas that have been quiet since they last did so cost nothing. No callback is asked
   * about a request that could not fit beside the guarantees and reservations of others. One on an
   * arena's budget is asked only about that arena's requests while the arena is inside its
   * guarantee.
   *
   * <p>Any thread may run it, housekeeping included. For an arena or a cache that is for one
   * thread, use {@link Arena#onOwnReclaim}.
   *
   * @param name identifies the callback in errors and meters
   */
  Registration onReclaim(String name, Reclaimer reclaimer);

  /**
   * Sets where {@link Pressure#HIGH} and {@link Pressure#CRITICAL} begin, as fractions of this
   * budget's own limit. They start at 0.7 and 0.85.
   */
  void setWatermarks(double high, double critical);

  /**
   * Registers a listener for changes of {@link #pressure}, to shed load before an allocation fails.
   * Housekeeping calls it, in order and with no lock held, so keep it short.
   */
  Registration onPressure(Consumer<Pressure> listener);

  /** Returns the level against this budget's own limit. Housekeeping updates it every 50 ms. */
  Pressure pressure();

  /** Returns this budget's name. */
  String name();

  /** Returns the most bytes that the arenas under this budget may hold together. */
  long limitBytes();

  /** Returns the bytes set aside for this budget. */
  long guaranteedBytes();

  /** Returns the bytes that the arenas under this budget hold. */
  long heldBytes();

  /** Returns the highest value that the held bytes have had. */
  long peakBytes();

  /** Returns the number of requests under this budget that were refused after reclaim. */
  long refusals();

  /** Returns the open budgets directly under this one. */
  List<Budget> children();

  /**
   * Closes every arena and budget under this one and gives up its guarantee. Closing again does
   * nothing.
   */
  @Override
  void close();
}

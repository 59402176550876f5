package io.harena.core;

/**
 * A request did not fit, even after reclaim. The arena works as before.
 *
 * <p>The message names the arena, the request, the limit that refused and its biggest holders.
 * Whatever a {@link Reclaimer} threw along the way is attached as suppressed.
 */
public final class ArenaExhaustedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Creates an exception with the given message. */
  public ArenaExhaustedException(String message) {
    super(message);
  }
}

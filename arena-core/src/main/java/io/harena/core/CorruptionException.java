package io.harena.core;

/**
 * Memory was written outside an allocation or after its end, or an arena's bookkeeping is wrong.
 *
 * <p>The call that throws it has still done its work, and each damaged allocation is reported once.
 * The message names the allocation and where it was made; the whole stacks, and any further faults,
 * are attached as suppressed.
 */
public final class CorruptionException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  /** Creates an exception with the given message. */
  public CorruptionException(String message) {
    super(message);
  }
}

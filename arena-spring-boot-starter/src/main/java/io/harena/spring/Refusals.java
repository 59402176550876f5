package io.harena.spring;

import io.harena.core.ArenaExhaustedException;

/**
 * The forms that a refusal takes on its way through an application.
 *
 * <p>A refusal's message names other clients. Spring gives an {@code ExceptionHandler} whichever
 * cause fits its parameter, so that message may be nowhere among the causes. It goes to the log as
 * a suppressed error instead.
 */
final class Refusals {
  /** By name, since each copy of Netty under the agent has a class of its own. */
  static final String ERROR = "io.harena.netty.ArenaOutOfMemoryError";

  /** Causes can form a cycle. */
  private static final int MAX_CAUSES = 32;

  private Refusals() {}

  /** Tells whether {@code error} or one of its causes is a refusal. */
  static boolean caused(Throwable error) {
    Throwable cause = error;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++) {
      if (cause instanceof ArenaExhaustedException || cause.getClass().getName().equals(ERROR)) {
        return true;
      }
      cause = cause.getCause();
    }
    return false;
  }

  static Error hiddenBehind(Error bland, Error refusal) {
    bland.addSuppressed(refusal);
    return bland;
  }

  /** Wraps a refusal so that Reactor signals it. It rethrows a {@link VirtualMachineError}. */
  static Error signallable(Throwable refusal) {
    return new RefusedError(refusal);
  }

  /** Returns any other error as it is. */
  static Throwable signallableIfFatal(Throwable error) {
    return error instanceof OutOfMemoryError && caused(error) ? signallable(error) : error;
  }

  /** Still an error, so that it passes every {@code catch} that the refusal would have passed. */
  private static final class RefusedError extends Error {
    private static final long serialVersionUID = 1;

    RefusedError(Throwable refusal) {
      super(refusal.getMessage(), refusal);
    }
  }
}

package io.harena.it;

/** What a test throws on purpose. It has no trace, to keep the warnings that it causes short. */
final class PlannedFailure extends RuntimeException {
  private static final long serialVersionUID = 1;

  PlannedFailure() {
    super("planned failure", null, true, false);
  }
}

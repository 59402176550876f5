package io.harena.examples.replay;

/** The input is at fault, not the program: the message is all that a user needs. */
public final class FeedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Blames one line of the input, counted from 1. */
  public FeedException(long line, String cause) {
    super("line " + line + ": " + cause);
  }
}

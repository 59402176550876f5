package io.harena.core;

/** A handle does not name a live allocation: it was freed, is foreign, or was never issued. */
public final class InvalidHandleException extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  /** Creates an exception with the given message. */
  public InvalidHandleException(String message) {
    super(message);
  }
}

package io.harena.examples.replay;

/** What an event does, in the order of LOBSTER's codes 1 to 7. */
public enum EventType {
  NEW_ORDER(1),
  PARTIAL_CANCEL(2),
  DELETE(3),
  EXECUTION(4),
  HIDDEN_EXECUTION(5),
  CROSS_TRADE(6),
  HALT(7);

  // values() makes a new array on every call.
  private static final EventType[] ALL = values();

  private final int code;

  EventType(int code) {
    this.code = code;
  }

  /** Returns the type with a code from 1 to 7. */
  public static EventType of(int code) {
    return ALL[code - 1];
  }

  /** Returns LOBSTER's code. */
  public int code() {
    return code;
  }

  /** Tells whether the event is about a visible order. */
  public boolean changesBook() {
    return code <= EXECUTION.code;
  }
}

package io.harena.examples.replay;

/** A cursor over order events. Only the feed thread uses it. */
public interface Feed {
  /**
   * Moves to the next event. If this blocks, an interrupt must end the wait.
   *
   * @return false at the end of the feed
   * @throws FeedException if the event cannot be read
   */
  boolean advance();

  /** Writes every field of the present event. */
  void writeTo(Message message);
}

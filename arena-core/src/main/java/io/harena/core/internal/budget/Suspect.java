package io.harena.core.internal.budget;

/**
 * A connection that holds memory while it is short, as one survey found it.
 *
 * @param bytes what closing it would free
 * @param close asks its event loop to close it, unless it has moved on by then
 */
public record Suspect(long bytes, State state, Runnable close) {
  /** What most connections hold at some point of an ordinary request: one read of Netty's. */
  public static final long LITTLE_BYTES = 64 << 10;

  /** What it has done lately. */
  public enum State {
    /** It has made progress within the deadline. */
    BUSY,
    /** The same, with replies that its peer is slow to take. */
    DRAINING,
    /** Its peer has not read, or has not sent the rest, for the whole deadline. */
    STALLED,
    /** A throttle has kept it from reading for as long, so its peer may be blameless. */
    PAUSED,
    /**
     * As {@link #STALLED}, but it may only be waiting for another connection, as a proxy's does.
     */
    BLOCKED,
    /** It has just been closed, and its memory is on the way back. */
    CLOSING
  }
}

package io.harena.examples.replay;

import io.harena.core.Allocator;
import org.agrona.concurrent.UnsafeBuffer;

/** A flyweight over one event in arena memory, as an SBE codec would be. Keep one per thread. */
public final class Message {
  /** The bytes that a message takes. */
  public static final int SIZE = 42;

  private static final int LINE = 0;
  private static final int NANOS = 8;
  private static final int ORDER_ID = 16;
  private static final int PRICE = 24;
  private static final int SHARES = 32;
  private static final int TYPE = 40;
  private static final int BUY = 41;

  private final UnsafeBuffer buffer = new UnsafeBuffer();

  /** Points this flyweight at an allocation. It must not be used once that is freed. */
  public Message wrap(Allocator allocator, long handle) {
    allocator.wrap(handle, buffer);
    return this;
  }

  /** Writes every field. */
  public void set(
      long line, long nanos, EventType type, long orderId, long shares, long price, boolean buy) {
    buffer.putLong(LINE, line);
    buffer.putLong(NANOS, nanos);
    buffer.putLong(ORDER_ID, orderId);
    buffer.putLong(PRICE, price);
    buffer.putLong(SHARES, shares);
    buffer.putByte(TYPE, (byte) type.code());
    buffer.putByte(BUY, (byte) (buy ? 1 : 0));
  }

  /** Returns the event's place in the input, so that the book thread can name it in an error. */
  public long line() {
    return buffer.getLong(LINE);
  }

  /** Returns the time in nanoseconds after midnight. */
  public long nanos() {
    return buffer.getLong(NANOS);
  }

  public EventType type() {
    return EventType.of(buffer.getByte(TYPE));
  }

  public long orderId() {
    return buffer.getLong(ORDER_ID);
  }

  public long shares() {
    return buffer.getLong(SHARES);
  }

  /** Returns the price times 10,000. */
  public long price() {
    return buffer.getLong(PRICE);
  }

  public boolean isBuy() {
    return buffer.getByte(BUY) != 0;
  }
}

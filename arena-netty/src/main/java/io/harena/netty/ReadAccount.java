package io.harena.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufHolder;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The live bytes that one connection's reads have brought in: the buffers that were read, and those
 * that handlers allocated meanwhile. They stay here wherever they go, since only pausing this
 * connection stops more from coming. Thread-safe.
 */
final class ReadAccount {
  private static final FastThreadLocal<@Nullable ReadAccount> READING = new FastThreadLocal<>();

  final Connection connection;
  private final AtomicLong bytes = new AtomicLong();

  ReadAccount(Connection connection) {
    this.connection = connection;
  }

  /** Returns the account whose read this thread is handling, if any. */
  static @Nullable ReadAccount current() {
    return READING.getIfExists();
  }

  /** Charges a message, and what the thread allocates until {@link #endRead} gets the result. */
  @Nullable ReadAccount beginRead(Object message) {
    Object content = message instanceof ByteBufHolder holder ? contentOf(holder) : message;
    while (content instanceof ByteBuf view && !(view instanceof ChargedByteBuf)) {
      content = view.unwrap();
    }
    if (content instanceof ChargedByteBuf buffer && buffer.isDirect() && buffer.refCnt() > 0) {
      buffer.chargeTo(this);
    }
    ReadAccount outer = current();
    READING.set(this);
    return outer;
  }

  private static @Nullable ByteBuf contentOf(ByteBufHolder holder) {
    return holder.refCnt() > 0 ? holder.content() : null;
  }

  static void endRead(@Nullable ReadAccount outer) {
    READING.set(outer);
  }

  void add(long change) {
    bytes.addAndGet(change);
  }

  long bytes() {
    return bytes.get();
  }
}

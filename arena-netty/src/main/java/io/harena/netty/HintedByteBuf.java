package io.harena.netty;

import io.netty.buffer.ByteBuf;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A pooled buffer that remembers who had it last. Its owner writes the hints plainly, and reports
 * read them while they change.
 */
@SuppressWarnings("ReferenceEquality")
abstract class HintedByteBuf extends ChargedByteBuf {
  /** What Netty allocates for a connection's first read, by default. */
  private static final int LEAST_FIRST_READ = 1024;

  private static final VarHandle HOLDER;

  static {
    try {
      HOLDER = MethodHandles.lookup().findVarHandle(HintedByteBuf.class, "holder", Object.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final BufferPool pool;

  /** The context of the last handler that had this buffer, or its {@link Label}. */
  @Nullable Object holder;

  @Nullable String tag;

  /** When housekeeping first saw this life, or zero. */
  int seenAt;

  /** What stands for this buffer in reports, if the leak detector may be tracking it. */
  @Nullable Tracked tracked;

  HintedByteBuf(BufferPool pool) {
    super(pool.direct);
    this.pool = pool;
  }

  /** Netty's pipeline passes each handler's context. A string is a tag, and the rest is ignored. */
  @Override
  public final ByteBuf touch(@Nullable Object hint) {
    if (holder != null && tracked == null && Contexts.isContext(hint)) {
      holder = hint;
    } else {
      touchAnyhow(hint);
    }
    return this;
  }

  private void touchAnyhow(@Nullable Object hint) {
    if (hint == null || !pool.direct || refCnt() == 0) {
      return;
    } else if (hint instanceof String text) {
      tag = text;
    } else if (Contexts.isContext(hint)) {
      if (holder == null && capacity() >= LEAST_FIRST_READ) {
        Connection.noteTraffic(hint, pool.live.connections);
      }
      holder = hint;
    }
    copyHintsTo(tracked);
  }

  final void copyHintsTo(@Nullable Tracked copy) {
    if (copy != null) {
      copy.holder = holder;
      copy.tag = tag;
    }
  }

  /** A decoder's cumulation is never touched, so it is held by whoever held its latest part. */
  @Override
  final void copiedFrom(WindowByteBuf source) {
    if (pool.direct
        && source instanceof HintedByteBuf from
        && from.holder != null
        && from.holder != holder) {
      holder = from.holder;
      tag = tag != null ? tag : from.tag;
      copyHintsTo(tracked);
    }
  }

  /** Does nothing if the buffer has been touched or released since {@code seen} was read. */
  final void replaceHolder(@Nullable Object seen, Label label) {
    HOLDER.compareAndSet(this, seen, label);
  }

  final void forgetHints() {
    holder = null;
    tag = null;
  }
}

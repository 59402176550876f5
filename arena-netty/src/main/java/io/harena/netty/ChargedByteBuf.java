package io.harena.netty;

import org.jspecify.annotations.Nullable;

/**
 * A buffer whose capacity counts in a {@link ReadAccount} while it lives. It is charged once, by a
 * thread that owns a reference, and the reference count carries that to whoever frees it.
 */
abstract class ChargedByteBuf extends WindowByteBuf {
  /** Null unless a {@link ReadThrottle} saw it come in. */
  @Nullable ReadAccount account;

  private int charged;

  ChargedByteBuf(boolean direct) {
    super(direct);
  }

  final void chargeTo(@Nullable ReadAccount reader) {
    if (reader != null && account == null) {
      account = reader;
      chargeResize();
    }
  }

  final void chargeResize() {
    if (account != null) {
      account.add(capacity() - charged);
      charged = capacity();
    }
  }

  final void discharge() {
    if (account != null) {
      account.add(-charged);
      account = null;
      charged = 0;
    }
  }
}

package io.harena.concurrent.internal.bump;

import io.harena.concurrent.ScopeGuard;
import io.harena.core.internal.bump.BumpScope;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * The one {@link ScopeGuard}: a scope whose close is decided by an atomic swap, and returns its
 * stack.
 */
public final class PooledGuard extends BumpScope implements ScopeGuard {
  private static final VarHandle ID;

  static {
    try {
      ID = MethodHandles.lookup().findVarHandle(PooledGuard.class, "id", long.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final PooledStack home;

  PooledGuard(PooledStack home) {
    super(home.levels);
    this.home = home;
  }

  void lend(int alignment, boolean lasting) {
    home.lasting = lasting;
    begin(alignment, lasting);
  }

  /** If true, the swap in {@link #close} is still to come. Any thread may ask. */
  boolean isOpen() {
    return (long) ID.getVolatile(this) != CLOSED;
  }

  @Override
  public void close() {
    long open = id;
    try {
      // The stack is touched only after the swap: a loser may find it lent to someone else already.
      open = (long) ID.getAndSet(this, CLOSED);
      if (open == CLOSED) {
        misused = true;
      } else {
        endLoan(open);
      }
    } catch (StackOverflowError noRoomForACall) {
      if (open != CLOSED) {
        id = CLOSED;
        home.unfinished = open;
        home.pool.anyUnfinished = true;
        home.pool.root.stirMissed = true;
      }
      throw noRoomForACall;
    }
  }

  /** If this overflows, the stack is still on loan. */
  private void endLoan(long open) {
    try {
      prepareToEnd(open);
    } catch (IllegalStateException innerScopeOpen) {
      id = open;
      throw innerScopeOpen;
    }
    home.endLoan(open);
  }
}

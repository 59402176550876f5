package io.harena.concurrent.internal.bump;

import io.harena.concurrent.internal.lending.ConfinedLoan;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link ConfinedLoan}, which its stack's gate protects.
 *
 * <p>Whoever holds the gate is alone on the stack, so the free bytes above the pointer are theirs
 * with no record kept. Those are the head, and a loan that needs no more never opens a scope. The
 * first allocation opens one, and first allocates the head in it, so that nothing lands on top.
 */
final class StackLoan implements ConfinedLoan {
  private final PooledStack stack;
  private long head;
  private boolean headIsUnrecorded;
  private @Nullable PooledGuard guard;

  StackLoan(PooledStack stack) {
    this.stack = stack;
  }

  StackLoan begin() {
    head = stack.levels.peek(HEAD_BYTES, HEAD_ALIGNMENT);
    headIsUnrecorded = head != 0;
    return this;
  }

  @Override
  public long head() {
    return head;
  }

  @Override
  public void giveUpHead() {
    headIsUnrecorded = false;
  }

  @Override
  public long allocateAddress(int size, int alignment) {
    if (guard == null) {
      guard = stack.pool.openOn(stack);
    }
    if (headIsUnrecorded) {
      guard.allocateAddress(HEAD_BYTES, HEAD_ALIGNMENT);
      headIsUnrecorded = false;
    }
    return guard.allocateAddress(size, alignment);
  }

  @Override
  public void close() {
    PooledGuard opened = guard;
    if (opened != null) {
      guard = null;
      opened.close();
      return;
    }
    try {
      if (headIsUnrecorded) {
        stack.levels.countUseOfPeek();
      }
      stack.pool.takeBack(stack);
    } catch (StackOverflowError noRoomForACall) {
      stack.unfinished = PooledStack.NO_GUARD;
      stack.pool.anyUnfinished = true;
      throw noRoomForACall;
    }
  }
}

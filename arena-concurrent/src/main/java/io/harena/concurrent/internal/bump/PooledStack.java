package io.harena.concurrent.internal.bump;

import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.core.CorruptionException;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.budget.StirredSet;
import io.harena.core.internal.bump.BumpLevels;
import io.harena.core.internal.bump.Recycler;
import io.harena.core.internal.support.Log;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;

/**
 * A bump stack in a {@link GuardPool}. Whoever has entered its gate, by CAS, has all of it; leaving
 * the gate pairs with the next CAS and carries the stack to the next borrower.
 */
final class PooledStack extends CacheGate {
  static final long NO_GUARD = Long.MAX_VALUE;

  private static final AtomicLongFieldUpdater<PooledStack> UNFINISHED =
      AtomicLongFieldUpdater.newUpdater(PooledStack.class, "unfinished");

  final BumpLevels levels;
  final Recycler<PooledGuard> guards =
      new Recycler<>(PooledGuard[]::new, () -> new PooledGuard(this));
  final StackLoan confinedLoan = new StackLoan(this);
  final GuardPool pool;

  /** Its place among the pool's stacks. Only who is inside its gate stirs it. */
  final StirredSet.Member<PooledStack> place;

  /** Whether it waits in the pool's queue between loans, and not in the thread table. */
  final boolean queued;

  /** Whether the gate is held for a guard, and not for a moment by the pool itself. */
  boolean lent;

  /** Whether the allocations of its guard outlast that. */
  boolean lasting;

  /**
   * The id of a guard whose close overflowed the stack, {@link #NO_GUARD} for a loan that had none,
   * or zero. The gate is still held. Whoever swaps this for zero has the stack, and ends the loan.
   */
  volatile long unfinished;

  /** Its allocation count at the last housekeeping pass. */
  long allocationsSeen;

  /** Joins the pool. A stack for the queue is made for a borrower, and so starts entered. */
  PooledStack(GuardPool pool, ChunkSupply supply, boolean queued) {
    this.pool = pool;
    this.levels = BumpLevels.on(supply);
    this.queued = queued;
    if (queued) {
      tryLock();
    }
    this.place = pool.stacks.add(this); // Last: from here on other threads may visit it.
  }

  /** Tells whether it is lent to a guard that has not begun to close. It may miss one. */
  boolean hasOpenGuard() {
    PooledGuard latest = guards.latest();
    return latest != null && latest.isOpen();
  }

  boolean isEmpty() {
    return levels.allocations() == levels.frees();
  }

  /** Ends a guard's scope and gives up the gate. If this overflows, it can be called again. */
  void endLoan(long guard) {
    try {
      levels.end(guard, lasting);
    } catch (StackOverflowError notEnded) {
      throw notEnded;
    } catch (Throwable endedAllTheSame) {
      pool.takeBack(this);
      throw endedAllTheSame;
    }
    pool.takeBack(this);
  }

  void finishLoan() {
    long guard = unfinished == 0 ? 0 : UNFINISHED.getAndSet(this, 0);
    if (guard == 0) {
      return;
    }
    try {
      closeInside(guard);
      endLoan(guard);
    } catch (StackOverflowError again) {
      unfinished = guard;
      throw again;
    }
  }

  /** Each close has done its work before it throws a fault that it found. */
  private void closeInside(long guard) {
    while (true) {
      try {
        levels.closeInside(guard);
        return;
      } catch (CorruptionException found) {
        Log.warn("pool '" + pool.name() + "' found a fault as it closed a scope", found);
      }
    }
  }

  boolean isLent() {
    return lent && unfinished == 0;
  }
}

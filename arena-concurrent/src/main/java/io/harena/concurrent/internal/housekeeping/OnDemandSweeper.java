package io.harena.concurrent.internal.housekeeping;

import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Reclaimable;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Housekeeping for a tree of bucket arenas that nobody closes. Its thread runs only while they are
 * in use: a thread keeps its class loader alive, and with it whatever a static field there holds.
 *
 * <p>Each pass shuts every thread's cache, so a thread that is still allocating takes a slow path
 * soon after, and that calls {@link #wake}. When enough passes go by without such a call, all idle
 * memory has been given back and the thread ends.
 *
 * <p>A thread is running if and only if {@code passesLeft > 0}. Only that thread lowers the count,
 * and whoever raises it from zero starts the next.
 */
public final class OnDemandSweeper {
  /** One more than releasing takes, as {@link #wake} may have come in the middle of a pass. */
  private static final int PASSES = Reclaimable.PASSES_TO_RELEASE + 1;

  /**
   * Before Java 19 a cache is taken only if a pass finds its thread idle. Passes that wait for that
   * do not count, up to this many, since the thread may never be.
   */
  private static final int MAX_PASSES_IN_WAIT = 30;

  private final IdleSweeper sweeper;
  private final AtomicInteger passesLeft = new AtomicInteger();

  private OnDemandSweeper(IdleSweeper sweeper) {
    this.sweeper = sweeper;
  }

  /** Returns a root budget that is swept in this way. */
  public static BudgetNode sweptRoot(String name, long limit, Duration idleTimeout) {
    BudgetNode root = BudgetNode.root(name, limit);
    root.onUse(new OnDemandSweeper(new IdleSweeper(root, idleTimeout))::wake);
    return root;
  }

  private void wake() {
    if (passesLeft.get() < PASSES && passesLeft.getAndSet(PASSES) == 0) {
      boolean started = false;
      try {
        sweeper.startThread(this::sweepUntilQuiet);
        started = true;
      } catch (OutOfMemoryError noThread) {
        // The caller can do without, and the next one tries again.
      } finally {
        if (!started) {
          passesLeft.set(0);
        }
      }
    }
  }

  private void sweepUntilQuiet() {
    boolean quiet = false;
    try {
      int inWait = 0;
      for (long passes = sweeper.passes(); !quiet && sweeper.tickIfOpen(); ) {
        if (sweeper.passes() != passes) {
          passes = sweeper.passes();
          boolean woken = passesLeft.get() == PASSES;
          inWait = woken ? 0 : inWait;
          if (!woken && inWait < MAX_PASSES_IN_WAIT && awaitsCaches()) {
            inWait++;
          } else {
            int left = passesLeft.decrementAndGet();
            assert left >= 0 : "two threads are sweeping";
            quiet = left == 0;
          }
        }
      }
    } finally {
      if (!quiet) {
        passesLeft.set(0);
      }
    }
  }

  private boolean awaitsCaches() {
    try {
      return sweeper.awaitsCaches();
    } catch (OutOfMemoryError noHeap) {
      return true;
    }
  }
}

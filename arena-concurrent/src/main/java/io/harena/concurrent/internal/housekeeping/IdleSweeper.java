package io.harena.concurrent.internal.housekeeping;

import io.harena.concurrent.Housekeeper;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Reclaimable;
import io.harena.core.internal.support.Jvm;
import io.harena.core.internal.support.Log;
import java.lang.ref.WeakReference;
import java.security.PrivilegedAction;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Watches the pressure of a budget tree and sweeps its idle memory. It holds the tree weakly and
 * every arena holds it strongly, so passes go on while any arena is in use and end when all are
 * dropped.
 */
public final class IdleSweeper implements Housekeeper {
  private static final long PRESSURE_NANOS = 50_000_000;

  private final WeakReference<BudgetNode> root;
  private final String roleName;
  private final long periodNanos;
  private final long tickNanos;

  /** Held for each tick. Clearing it pairs with the next CAS, and so publishes the plain fields. */
  private final AtomicBoolean working = new AtomicBoolean();

  private volatile long nextTick;
  private long nextPass;
  private long passes;

  public IdleSweeper(BudgetNode root, Duration idleTimeout) {
    this.root = new WeakReference<>(root);
    this.roleName = root.name() + "-housekeeper";
    // One period to spare, for passes that start late or take a while.
    this.periodNanos = idleTimeout.toNanos() / (Reclaimable.PASSES_TO_RELEASE + 1);
    this.tickNanos = periodNanos / ((periodNanos + PRESSURE_NANOS - 1) / PRESSURE_NANOS);
    this.nextTick = System.nanoTime() + tickNanos;
    this.nextPass = System.nanoTime() + periodNanos;
  }

  @Override
  public int doWork() {
    long now = System.nanoTime();
    if (now - nextTick < 0 || !working.compareAndSet(false, true)) {
      return 0;
    }
    try {
      nextTick = now + tickNanos;
      BudgetNode tree = root.get();
      int work = tree != null && tree.tick() ? 1 : 0;
      if (tree != null && now - nextPass >= 0) {
        nextPass = now + periodNanos;
        passes++;
        work += tree.ledger.sumOverArenas(IdleSweeper::sweep) > 0 ? 1 : 0;
      }
      return work;
    } catch (Throwable failure) {
      report(null, failure);
      return 0;
    } finally {
      working.set(false);
    }
  }

  private static long sweep(Reclaimable arena) {
    try {
      return arena.releaseIdleMemory();
    } catch (Throwable e) {
      // One arena's broken source, or a passing lack of heap, must not end housekeeping for all.
      report(arena, e);
      return 0;
    }
  }

  /** Never throws. A full heap is not logged: that could break the logger's classes for good. */
  private static void report(@Nullable Reclaimable arena, Throwable failure) {
    try {
      if (!(failure instanceof OutOfMemoryError)) {
        Log.warn("housekeeping failed" + (arena == null ? "" : " for " + arena), failure);
      }
    } catch (Throwable noHeap) {
      // The next pass tries again.
    }
  }

  @Override
  public String roleName() {
    return roleName;
  }

  /** Starts a daemon thread that does the work until the tree is closed or dropped. */
  public Thread startThread() {
    return startThread(this::runUntilClosed);
  }

  /** The thread inherits nothing that would keep its starter's class loader alive. */
  @SuppressWarnings("removal")
  Thread startThread(Runnable work) {
    PrivilegedAction<Thread> creation = () -> new Thread(null, work, roleName, 0, false);
    // Before Java 24, a thread keeps the protection domains of the stack that created it.
    Thread thread =
        Jvm.THREADS_KEEP_DOMAINS
            ? java.security.AccessController.doPrivileged(creation)
            : creation.run();
    thread.setDaemon(true);
    thread.setContextClassLoader(null);
    thread.start();
    return thread;
  }

  private void runUntilClosed() {
    while (tickIfOpen()) {
      // Each tick waits for its time.
    }
  }

  /** Waits for the next tick and runs it, unless the tree is closed or dropped. Never throws. */
  boolean tickIfOpen() {
    try {
      if (!isTreeOpen()) {
        return false;
      }
      Thread.interrupted(); // A stray interrupt would make every park return at once.
      LockSupport.parkNanos(nextTick - System.nanoTime());
      doWork();
    } catch (Throwable noHeapToLinkACall) {
      // The heap may have room again by the next tick.
    }
    return true;
  }

  boolean awaitsCaches() {
    BudgetNode tree = root.get();
    return tree != null && tree.ledger.sumOverArenas(arena -> arena.awaitsCaches() ? 1 : 0) > 0;
  }

  /** Returns how many passes there have been, to the thread that makes them. */
  long passes() {
    return passes;
  }

  private boolean isTreeOpen() {
    BudgetNode tree = root.get();
    return tree != null && !tree.ledger.isClosed();
  }
}

package io.harena.concurrent;

import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Holder;
import java.lang.System.Logger.Level;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * Runs housekeeping passes over a budget tree. It holds the tree weakly and every arena holds it
 * strongly, so passes go on while any arena is in use and end when all are dropped.
 */
final class IdleSweeper implements Housekeeper {
  private final WeakReference<BudgetNode> root;
  private final String roleName;
  private final long periodNanos;
  private final AtomicLong nextPass;

  IdleSweeper(BudgetNode root, Duration idleTimeout) {
    this.root = new WeakReference<>(root);
    this.roleName = root.name() + "-housekeeper";
    // One period to spare, for passes that start late or take a while.
    this.periodNanos = idleTimeout.toNanos() / (Holder.PASSES_TO_RELEASE + 1);
    this.nextPass = new AtomicLong(System.nanoTime() + periodNanos);
  }

  @Override
  public int doWork() {
    long now = System.nanoTime();
    long due = nextPass.get();
    if (now - due < 0 || !nextPass.compareAndSet(due, now + periodNanos)) {
      return 0;
    }
    BudgetNode tree = root.get();
    return tree != null && tree.sumOverHolders(IdleSweeper::sweep) > 0 ? 1 : 0;
  }

  private static long sweep(Holder arena) {
    try {
      return arena.releaseIdleMemory();
    } catch (RuntimeException | OutOfMemoryError e) {
      // One arena's broken source, or a passing lack of heap, must not end housekeeping for all.
      System.getLogger("io.harena").log(Level.WARNING, "housekeeping failed for " + arena, e);
      return 0;
    }
  }

  @Override
  public String roleName() {
    return roleName;
  }

  /** Starts a daemon thread that does the work until the tree is closed or dropped. */
  Thread startThread() {
    Thread thread = new Thread(null, this::runUntilClosed, roleName, 0, false);
    thread.setDaemon(true);
    thread.setContextClassLoader(null);
    thread.start();
    return thread;
  }

  private void runUntilClosed() {
    while (isTreeOpen()) {
      doWork();
      Thread.interrupted(); // A stray interrupt would make every park return at once.
      LockSupport.parkNanos(nextPass.get() - System.nanoTime());
    }
  }

  private boolean isTreeOpen() {
    BudgetNode tree = root.get();
    return tree != null && !tree.isClosed();
  }
}

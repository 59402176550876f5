package io.harena.core.internal.support;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A monitor that is entered with {@linkplain StackRoom stack to spare}, and at which virtual
 * threads neither deadlock nor pile up. Its holder waits for nothing but other locks and the
 * source.
 *
 * <pre>{@code
 * lock.approach();
 * try {
 *   synchronized (lock) { ... }
 * } finally {
 *   lock.leave();
 * }
 * }</pre>
 *
 * <p><b>Why a monitor.</b> Before Java 24, virtual threads that wait for a {@code ReentrantLock}
 * inside their own {@code synchronized} blocks can take every carrier. The holder, or the first in
 * the queue, then never runs again. The holder of a monitor keeps its carrier.
 *
 * <p><b>Why a turnstile.</b> From Java 24 a virtual thread leaves its carrier to wait for a
 * monitor. Waiters are woken one by one, and each goes behind every thread that is ready to run, so
 * a queue of hundreds takes seconds. So only one may be at the monitor. The others keep their
 * carriers, as they would before 24, and nap once a turn has run long. In the end they go round it.
 */
public final class SlowPathLock {
  /**
   * Tens of milliseconds: longer than a turn whose thread loses its core for a time slice or two.
   * Not a time, which a collection would use up.
   */
  private static final int MAX_SPINS = 1 << 20;

  private static final long NAP_NANOS = 10_000_000;

  /** The caller may be pinned, by a class initializer, to the carrier that the turn needs. */
  private static final int MAX_NAPS = 20;

  /** The holder, and the threads that wait at the monitor. */
  private final AtomicInteger users = new AtomicInteger();

  private final AtomicReference<@Nullable Thread> pastTurnstile = new AtomicReference<>();

  /** The thread past the turnstile, once another has tired of spinning for it. Only a hint. */
  private volatile @Nullable Thread stalled;

  public void approach() {
    if (Thread.holdsLock(this)) {
      return;
    }
    StackRoom.forSlowPath();
    Thread self = Thread.currentThread();
    if (Jvm.UNMOUNTS_AT_MONITORS && VirtualThreads.isVirtual(self)) {
      passTurnstile(self);
    }
    users.incrementAndGet();
  }

  private void passTurnstile(Thread self) {
    Thread last = null;
    int spins = 0;
    int naps = 0;
    while (naps < MAX_NAPS) {
      Thread ahead = pastTurnstile.get();
      spins = ahead == last ? spins + 1 : 0;
      last = ahead;
      if (ahead == null && pastTurnstile.compareAndSet(null, self)) {
        stalled = null;
        for (spins = 0; isBusy() && spins < MAX_SPINS; spins++) {
          Thread.onSpinWait(); // A platform thread has the monitor.
        }
        return;
      } else if (ahead != null && (ahead == stalled || spins > MAX_SPINS)) {
        stalled = ahead;
        LockSupport.parkNanos(NAP_NANOS);
        naps++;
      }
      Thread.onSpinWait();
    }
  }

  public void leave() {
    if (Thread.holdsLock(this)) {
      return;
    }
    users.decrementAndGet();
    if (pastTurnstile.get() == Thread.currentThread()) {
      pastTurnstile.set(null);
    }
  }

  /** Tells whether a caller would have to wait. */
  public boolean isBusy() {
    return users.get() > 0;
  }

  /** Returns once whoever has the lock now has left it. */
  public void awaitHolder() {
    if (isBusy()) {
      approach();
      synchronized (this) {
        // Getting in is all.
      }
      leave();
    }
  }
}

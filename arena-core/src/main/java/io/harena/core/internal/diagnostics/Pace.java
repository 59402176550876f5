package io.harena.core.internal.diagnostics;

import java.util.concurrent.atomic.AtomicLong;

/** Lets a walk run at most once a second, and a slow one as seldom as once in ten. Thread-safe. */
public final class Pace {
  private static final long LEAST_NANOS = 1_000_000_000;

  private final AtomicLong dueAt = new AtomicLong(System.nanoTime());

  private final int restFactor;

  /** Takes how many times as long as a walk took the next one waits. */
  public Pace(int restFactor) {
    this.restFactor = restFactor;
  }

  /** Of racing callers, one runs it and the others do not wait. */
  public void runIfDue(Runnable walk) {
    long due = dueAt.get();
    long start = System.nanoTime();
    if (start - due >= 0 && dueAt.compareAndSet(due, start + LEAST_NANOS)) {
      walk.run();
      long rest = Math.min(10 * LEAST_NANOS, restFactor * (System.nanoTime() - start));
      dueAt.set(start + Math.max(LEAST_NANOS, rest));
    }
  }
}

package io.harena.concurrent.internal;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Which of 64 units the threads of a model hold. A fault is kept for the end and not thrown, as
 * Lincheck accepts any exception that a sequential run throws too.
 */
public final class Claims {
  private final AtomicLong held = new AtomicLong();
  private volatile String fault;

  public void take(long units) {
    long before = held.get();
    while (!held.compareAndSet(before, before | units)) {
      before = held.get();
    }
    require((before & units) == 0, "handed out twice");
  }

  public void giveUp(long units) {
    held.addAndGet(-units);
  }

  /** Tells whether the units were held, in which case the caller must now release them. */
  public boolean tryGiveUp(long units) {
    long before = held.get();
    return (before & units) == units && held.compareAndSet(before, before & ~units);
  }

  public long held() {
    return held.get();
  }

  public void require(boolean condition, String otherwise) {
    if (!condition && fault == null) {
      fault = otherwise;
    }
  }

  public void throwFirstFault() {
    if (fault != null) {
      throw new IllegalStateException(fault);
    }
  }
}

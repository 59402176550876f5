package io.harena.core.internal.support;

import java.util.concurrent.atomic.AtomicBoolean;

/**
 * A lock with no queue, for work that can be left out. It is taken with {@linkplain StackRoom stack
 * to spare}, so that it can be given up again. Not reentrant.
 */
public final class TryLock {
  private final AtomicBoolean held = new AtomicBoolean();

  public boolean tryLock() {
    if (held.get()) {
      return false;
    }
    StackRoom.forSlowPath();
    return held.compareAndSet(false, true);
  }

  public void unlock() {
    held.set(false);
  }
}

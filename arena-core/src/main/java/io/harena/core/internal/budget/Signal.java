package io.harena.core.internal.budget;

import java.util.concurrent.atomic.AtomicLongFieldUpdater;

/**
 * Lets any number of watchers each tell whether an event has happened since they began to watch.
 * Only the first event after a {@link #watch} writes, so frequent events share no written line.
 * Lock-free.
 *
 * <p>The count is odd while the signal is raised, and never falls. A raiser makes a volatile write
 * and then reads the count; a watcher writes the count and then looks. So either the watcher sees
 * that write, or the raiser changes the count.
 */
class Signal {
  private static final AtomicLongFieldUpdater<Signal> COUNT =
      AtomicLongFieldUpdater.newUpdater(Signal.class, "count");

  private volatile long count;

  void raise() {
    long seen = count;
    if ((seen & 1) == 0) {
      COUNT.compareAndSet(this, seen, seen + 1); // Or another thread has just done so.
    }
  }

  boolean isRaised() {
    return (count & 1) != 0;
  }

  /** Lowers the signal, and returns a ticket for {@link #wasRaisedSince}. */
  long watch() {
    long seen = count;
    if ((seen & 1) == 0) {
      return seen;
    }
    COUNT.compareAndSet(this, seen, seen + 1); // Or another watcher has just done so.
    return seen + 1;
  }

  boolean wasRaisedSince(long ticket) {
    return count != ticket;
  }
}

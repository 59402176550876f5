package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import io.harena.core.Registration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * What one budget tree remembers beyond its arenas' lives, and who watches it. Reads take no lock.
 */
public final class TreeLog {
  private final Map<String, CallbackCounts> callbacks = new ConcurrentSkipListMap<>();
  private final AtomicLongArray searchesByAttempts =
      new AtomicLongArray(Reclaimer.MAX_ATTEMPTS + 1);
  private final AtomicLong leakedAllocations = new AtomicLong();
  private final AtomicLong leakedBytes = new AtomicLong();
  private final AtomicLong pauses = new AtomicLong();
  private final List<Runnable> watchers = new CopyOnWriteArrayList<>();

  synchronized CallbackCounts register(String name) {
    CallbackCounts counts = callbacks.computeIfAbsent(name, CallbackCounts::new);
    counts.registrations++;
    return counts;
  }

  synchronized void unregister(CallbackCounts counts) {
    if (--counts.registrations == 0) {
      callbacks.remove(counts.name);
    }
  }

  /** Returns the figures of the registered callbacks, ordered by name. */
  public List<CallbackCounts> callbacks() {
    return List.copyOf(callbacks.values());
  }

  boolean hasCallbacks() {
    return !callbacks.isEmpty();
  }

  void countSearch(int attempts) {
    searchesByAttempts.incrementAndGet(attempts);
  }

  /** Returns how many refused requests took exactly this many rounds of callbacks. */
  public long searches(int attempts) {
    return searchesByAttempts.get(attempts);
  }

  void countLeak(long allocations, long bytes) {
    leakedAllocations.addAndGet(Math.max(0, allocations));
    leakedBytes.addAndGet(Math.max(0, bytes));
  }

  public long leakedAllocations() {
    return leakedAllocations.get();
  }

  public long leakedBytes() {
    return leakedBytes.get();
  }

  public void countPause() {
    pauses.incrementAndGet();
  }

  /** Returns how many times this tree's arenas have stopped every thread in the JVM. */
  public long pauses() {
    return pauses.get();
  }

  /** Runs {@code watcher}, with no lock held, after an arena or a callback has come or gone. */
  public Registration watch(Runnable watcher) {
    watchers.add(watcher);
    return () -> watchers.remove(watcher);
  }

  public void changed() {
    for (Runnable watcher : watchers) {
      try {
        watcher.run();
      } catch (RuntimeException e) {
        Log.warn("could not update meters", e);
      }
    }
  }
}

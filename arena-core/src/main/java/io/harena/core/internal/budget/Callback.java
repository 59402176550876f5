package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import io.harena.core.internal.support.Log;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;

/**
 * One registration of a {@link Reclaimer}, on the budget that is its owner. Thread-safe. A call
 * raises {@link #successes} before it lowers {@link #running}, so a thread that has seen the call
 * end also sees whether it made progress.
 */
final class Callback {
  final Ledger owner;
  final Callbacks.Counts counts;

  /** Whether only an allocation of its owner's arena may run it. */
  final boolean ownOnly;

  private final Reclaimer reclaimer;
  private final AtomicInteger running = new AtomicInteger();
  private final AtomicLong successes = new AtomicLong();
  private volatile boolean cancelled;

  Callback(Ledger owner, boolean ownOnly, Reclaimer reclaimer, Callbacks.Counts counts) {
    this.owner = owner;
    this.ownOnly = ownOnly;
    this.reclaimer = reclaimer;
    this.counts = counts;
  }

  /** Runs the callback and tells whether it made progress. */
  boolean ask(long bytesNeeded, int attempt, BiConsumer<Callback, Throwable> onFailure) {
    if (cancelled) {
      return false;
    }
    long start = System.nanoTime();
    long freed = 0;
    boolean[] inCallback = InCallback.flag();
    running.incrementAndGet();
    try {
      inCallback[0] = true;
      freed = Math.max(0, reclaimer.reclaim(bytesNeeded, attempt));
      successes.addAndGet(Long.signum(freed));
    } catch (Throwable failure) {
      onFailure.accept(this, failure);
      // If the allocation then succeeds, only this and the count show that the callback is broken.
      if (counts.countFailure()) {
        Log.warn("reclaim callback '" + counts.name() + "' threw; logged only once", failure);
      }
    } finally {
      inCallback[0] = false;
      running.decrementAndGet();
    }
    long nanos = System.nanoTime() - start;
    counts.countCall(freed, nanos);
    FlightEvents.reclaim(counts.name(), bytesNeeded, attempt, freed, nanos);
    return freed > 0;
  }

  boolean isRunning() {
    return running.get() > 0;
  }

  /** Returns how many calls, by any thread, have made progress. It rises before the call ends. */
  long successes() {
    return successes.get();
  }

  void cancel() {
    cancelled = true;
  }
}

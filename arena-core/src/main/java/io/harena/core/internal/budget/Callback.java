package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import java.lang.System.Logger.Level;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** One registration of a {@link Reclaimer}. */
final class Callback {
  private final String name;
  private final Reclaimer reclaimer;
  private final AtomicBoolean hasFailed = new AtomicBoolean();
  private volatile boolean cancelled;

  Callback(String name, Reclaimer reclaimer) {
    this.name = name;
    this.reclaimer = reclaimer;
  }

  /** Runs the callback and tells whether it made progress. */
  boolean ask(long bytesNeeded, int attempt, Consumer<Throwable> onFailure) {
    try {
      return !cancelled && reclaimer.reclaim(bytesNeeded, attempt) > 0;
    } catch (Throwable failure) {
      onFailure.accept(failure);
      // If the allocation then succeeds, nothing else would show that the callback is broken.
      if (hasFailed.compareAndSet(false, true)) {
        System.getLogger("io.harena")
            .log(Level.WARNING, "reclaim callback '" + name + "' threw; logged only once", failure);
      }
      return false;
    }
  }

  void cancel() {
    cancelled = true;
  }
}

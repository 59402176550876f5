package io.harena.bench.soak;

import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;

/** Passes a workload for one thread at a time from thread to thread. Who finds it busy moves on. */
final class Confined extends Workload {
  private final Workload inner;

  // Not reentrant, so that a reclaim callback cannot enter under the allocation that ran it.
  private final AtomicBoolean busy = new AtomicBoolean();

  Confined(Workload inner) {
    super(inner.ledger);
    this.inner = inner;
  }

  private void unlessBusy(Runnable task) {
    if (busy.compareAndSet(false, true)) {
      try {
        task.run();
      } finally {
        busy.set(false);
      }
    }
  }

  @Override
  void step(SplittableRandom random, boolean crowded) {
    unlessBusy(() -> inner.step(random, crowded));
  }

  @Override
  void empty() {
    unlessBusy(inner::empty);
  }

  @Override
  long evict(long bytes) {
    long[] freed = {0};
    unlessBusy(() -> freed[0] = inner.evict(bytes));
    return freed[0];
  }
}

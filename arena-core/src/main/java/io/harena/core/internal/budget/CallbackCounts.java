package io.harena.core.internal.budget;

import io.harena.core.ReclaimerStats;
import java.util.concurrent.atomic.AtomicLong;

/** The running figures of all callbacks of one name, for as long as any is registered. */
public final class CallbackCounts {
  final String name;
  final AtomicLong failures = new AtomicLong();
  private final AtomicLong calls = new AtomicLong();
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong nanos = new AtomicLong();

  /** Guarded by the {@link TreeLog}. */
  int registrations;

  CallbackCounts(String name) {
    this.name = name;
  }

  void countCall(long freed, long elapsedNanos) {
    calls.incrementAndGet();
    nanos.addAndGet(elapsedNanos);
    // Saturating: a callback may well answer Long.MAX_VALUE for "plenty".
    bytes.accumulateAndGet(freed, (sum, more) -> sum + more < 0 ? Long.MAX_VALUE : sum + more);
  }

  public ReclaimerStats stats() {
    return new Stats(name, calls.get(), bytes.get(), failures.get(), nanos.get());
  }

  private record Stats(String name, long calls, long reclaimedBytes, long failures, long totalNanos)
      implements ReclaimerStats {}
}

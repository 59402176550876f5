package io.harena.core.internal.budget;

import io.harena.core.ReclaimerStats;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The running figures of all callbacks of one name, for as long as any is registered. */
final class CallbackCounts implements ReclaimerStats {
  private record Snapshot(
      String name, long calls, long reclaimedBytes, long failures, long totalNanos)
      implements ReclaimerStats {}

  private final String name;
  private final AtomicLong calls = new AtomicLong();
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong failures = new AtomicLong();
  private final AtomicLong nanos = new AtomicLong();

  /** Guarded by the {@link Callbacks}. */
  int registrations;

  /** Counts all that this does, and outlasts it. Null for the total itself. */
  private final @Nullable CallbackCounts total;

  CallbackCounts(String name, @Nullable CallbackCounts total) {
    this.name = name;
    this.total = total;
  }

  void countCall(long freed, long elapsedNanos) {
    if (total != null) {
      total.countCall(freed, elapsedNanos);
    }
    calls.incrementAndGet();
    nanos.addAndGet(elapsedNanos);
    // Saturating: a callback may well answer Long.MAX_VALUE for "plenty".
    bytes.accumulateAndGet(freed, (sum, more) -> sum + more < 0 ? Long.MAX_VALUE : sum + more);
  }

  /** Counts a call that threw, and tells whether it was the first. */
  boolean countFailure() {
    if (total != null) {
      total.countFailure();
    }
    return failures.getAndIncrement() == 0;
  }

  ReclaimerStats snapshot() {
    return new Snapshot(name, calls(), reclaimedBytes(), failures(), totalNanos());
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public long calls() {
    return calls.get();
  }

  @Override
  public long reclaimedBytes() {
    return bytes.get();
  }

  @Override
  public long failures() {
    return failures.get();
  }

  @Override
  public long totalNanos() {
    return nanos.get();
  }
}

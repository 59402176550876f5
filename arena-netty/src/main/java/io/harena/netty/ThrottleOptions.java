package io.harena.netty;

import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.Suspect;
import io.harena.core.internal.support.Checks;
import java.time.Duration;

/** The settings of a {@link ReadThrottle}. Immutable. */
public final class ThrottleOptions {
  private static final ThrottleOptions DEFAULTS =
      new ThrottleOptions(
          new Governor.Policy(0.75, 0.6, Duration.ofSeconds(5).toNanos()), Long.MAX_VALUE);

  final Governor.Policy policy;
  final long connectionLimit;

  private ThrottleOptions(Governor.Policy policy, long connectionLimit) {
    this.policy = policy;
    this.connectionLimit = connectionLimit;
  }

  /** Returns marks of 75% and 60%, a deadline of 5 s, and no limit for a connection. */
  public static ThrottleOptions defaults() {
    return DEFAULTS;
  }

  /**
   * Sets where memory starts and stops being short, as fractions of a limit, with {@code 0 <
   * resumeBelow <= pauseAt <= 1}.
   */
  public ThrottleOptions withMarks(double pauseAt, double resumeBelow) {
    if (!(0 < resumeBelow && resumeBelow <= pauseAt && pauseAt <= 1)) {
      throw new IllegalArgumentException(
          "pauseAt "
              + pauseAt
              + " and resumeBelow "
              + resumeBelow
              + " must satisfy 0 < resumeBelow <= pauseAt <= 1");
    }
    return new ThrottleOptions(
        new Governor.Policy(pauseAt, resumeBelow, policy.deadlineNanos()), connectionLimit);
  }

  /**
   * Sets how long memory must be short, and a connection make no progress, before that is closed:
   * from 100 ms to 365 days.
   */
  public ThrottleOptions withDeadline(Duration deadline) {
    return withDeadlineNanos(Overload.checkDeadline(deadline).toNanos());
  }

  /** Closes no connection for a lack of progress. One that is paused may then stay so for good. */
  public ThrottleOptions withoutDeadline() {
    return withDeadlineNanos(0);
  }

  private ThrottleOptions withDeadlineNanos(long nanos) {
    return new ThrottleOptions(
        new Governor.Policy(policy.pauseAt(), policy.resumeBelow(), nanos), connectionLimit);
  }

  /**
   * Limits what the connection holds, whether or not memory is short. Above this its reads pause,
   * and the deadline applies. A write that finds twice as much waiting closes it at once.
   *
   * @param bytes at least 64 KiB, which one read may take
   */
  public ThrottleOptions withConnectionLimit(long bytes) {
    return new ThrottleOptions(
        policy, Checks.range("connection limit", bytes, Suspect.LITTLE_BYTES, Long.MAX_VALUE));
  }
}

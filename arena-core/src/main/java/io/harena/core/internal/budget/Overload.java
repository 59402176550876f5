package io.harena.core.internal.budget;

import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Sheds connections for one budget tree. While a limit is short, housekeeping surveys who holds it.
 * Once it has been so for the deadline, the biggest holders that are stuck are closed, until their
 * bytes would end the shortage.
 */
public final class Overload {
  private static final long MAX_NANOS_BETWEEN_SURVEYS = 500_000_000;
  private static final int SURVEYS_PER_DEADLINE = 4;
  private static final int REST_AFTER_A_SURVEY = 10;

  public final ShedLog log = new ShedLog();

  /** How many connections are paused now. */
  public final AtomicInteger paused = new AtomicInteger();

  /** Held weakly, so as to keep no dropped allocator or undeployed application. */
  private final List<WeakReference<Watch>> watches = new CopyOnWriteArrayList<>();

  private long nextSurvey = System.nanoTime();

  public void add(Watch watch) {
    watches.removeIf(each -> each.refersTo(null));
    watches.add(new WeakReference<>(watch));
  }

  public static Duration checkDeadline(Duration deadline) {
    if (deadline.compareTo(Duration.ofMillis(100)) < 0 || deadline.toDays() > 365) {
      throw new IllegalArgumentException(
          "the deadline is " + deadline + ", and must be from 100 ms to 365 days");
    }
    return deadline;
  }

  /** Returns how often a connection's progress is worth looking at. */
  public static long nanosBetweenLooks(long deadlineNanos) {
    return Math.min(MAX_NANOS_BETWEEN_SURVEYS, deadlineNanos / SURVEYS_PER_DEADLINE);
  }

  /** For housekeeping. Tells whether a limit is short, so that more ticks are needed. */
  public boolean tick() {
    if (watches.isEmpty()) {
      return false;
    }
    long now = System.nanoTime();
    long leastDeadline = Long.MAX_VALUE;
    boolean anyShort = false;
    for (WeakReference<Watch> each : watches) {
      Watch watch = each.get();
      if (watch != null && watch.update(now)) {
        anyShort = true;
        leastDeadline = Math.min(leastDeadline, watch.deadlineNanos);
      }
    }
    if (anyShort && now - nextSurvey >= 0) {
      survey();
      long rest = REST_AFTER_A_SURVEY * (System.nanoTime() - now);
      nextSurvey = now + Math.max(rest, nanosBetweenLooks(leastDeadline));
    }
    return anyShort;
  }

  private void survey() {
    Map<Ledger, Lineup> lineups = new HashMap<>();
    for (WeakReference<Watch> each : watches) {
      Watch watch = each.get();
      Ledger limit = watch == null ? null : watch.shortLimit;
      if (watch != null && limit != null) {
        List<Suspect> found = watch.connections.survey();
        if (watch.isOverdue()) {
          lineups
              .computeIfAbsent(limit, first -> new Lineup(limit.limit))
              .add(found, watch.resumeBelow, watch.hasRoom());
        }
      }
    }
    lineups.forEach(
        (limit, lineup) -> lineup.choose(limit.usedBytes()).forEach(each -> each.close().run()));
  }
}

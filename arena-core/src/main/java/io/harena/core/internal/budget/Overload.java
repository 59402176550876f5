package io.harena.core.internal.budget;

import io.harena.core.internal.budget.Suspect.State;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Sheds connections for one budget tree. While a limit is short, housekeeping surveys who holds it.
 * Once it has been so for the deadline, the biggest holders that are stuck are closed, until their
 * bytes would end the shortage. Any thread may add a watch; only housekeeping ticks.
 */
public final class Overload {
  private static final long MAX_NANOS_BETWEEN_SURVEYS = 500_000_000;
  private static final int SURVEYS_PER_DEADLINE = 4;

  /** Housekeeping rests this many times as long as a survey took before it makes the next. */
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

  /** One survey's suspects under one limit, and the choice among them. Not thread-safe. */
  static final class Lineup {
    /** Connections that hold little are closed only while together they hold 1/16 of the limit. */
    private static final int CROWD_DIVISOR = 16;

    private final long limit;
    private final List<Suspect> suspects = new ArrayList<>();
    private double mark = 1;
    private boolean hasRoom = true;

    Lineup(long limit) {
      this.limit = limit;
    }

    Lineup add(List<Suspect> found, double resumeBelow, boolean room) {
      suspects.addAll(found);
      mark = Math.min(mark, resumeBelow);
      hasRoom &= room;
      return this;
    }

    /**
     * Returns the fewest connections whose bytes bring use below the mark, or else all that are
     * worth closing.
     */
    List<Suspect> choose(long usedBytes) {
      // A buffer that is broadcast counts for each of its receivers, and goes only with the last.
      double counted = Math.max(1, bytesOf(suspects) / (double) Math.max(1, usedBytes));
      double excess = (usedBytes - mark * limit) * counted - bytesOf(in(EnumSet.of(State.CLOSING)));
      long draining = bytesOf(in(EnumSet.of(State.DRAINING)));
      List<Suspect> inTurn = worthClosing(EnumSet.of(State.STALLED, State.PAUSED));
      if (draining == 0) {
        inTurn.addAll(worthClosing(EnumSet.of(State.BLOCKED)));
      }
      List<Suspect> chosen = new ArrayList<>();
      for (Suspect each : inTurn) {
        boolean canWait = each.state() == State.PAUSED && hasRoom;
        if (excess >= (canWait ? draining : 0)) {
          chosen.add(each);
          excess -= each.bytes();
        }
      }
      return chosen;
    }

    private List<Suspect> worthClosing(Set<State> states) {
      List<Suspect> biggestFirst = in(states);
      long rest = bytesOf(biggestFirst);
      List<Suspect> worth = new ArrayList<>();
      for (Suspect each : biggestFirst) {
        if (each.bytes() > Suspect.LITTLE_BYTES || rest >= limit / CROWD_DIVISOR) {
          worth.add(each);
          rest -= each.bytes();
        }
      }
      return worth;
    }

    private List<Suspect> in(Set<State> states) {
      return suspects.stream()
          .filter(each -> states.contains(each.state()))
          .sorted(Comparator.comparingLong(Suspect::bytes).reversed())
          .toList();
    }

    private static long bytesOf(List<Suspect> suspects) {
      return suspects.stream().mapToLong(Suspect::bytes).sum();
    }
  }
}

package io.harena.core.internal.budget;

import io.harena.core.internal.budget.Suspect.State;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** One survey's suspects under one limit, and the choice among them. Not thread-safe. */
final class Lineup {
  /** Those who hold little are closed only while they have this part of the limit between them. */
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

  /** Returns the fewest that bring use below the mark, or else all that are worth closing. */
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

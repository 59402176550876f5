package io.harena.bench;

import java.io.Serializable;
import java.util.Map;

/**
 * A piece of work, and how contenders take turns at it.
 *
 * @param name what {@code --rows} matches
 * @param published whether the performance page shows its comparisons
 */
public record Row(String name, boolean published, Schedule schedule, Work work) {
  /** Sets the work up. It is sent to the contender's JVM, with all that it captures. */
  public interface Work extends Serializable {
    Turn start(Contender contender) throws Exception;
  }

  /** Returns a turn's figures by measure. A measure's name ends in a comma and its unit. */
  public interface Turn {
    Map<String, Double> take() throws Exception;
  }

  /** The turns of one launch. */
  public enum Schedule {
    /** Warms up until the JIT is quiet, and then runs on one core. */
    ONE_CORE(0, 25),
    /** The same, for work on several threads. */
    ALL_CORES(0, 25),
    /** Each run of a load ends in disconnects, which set the JIT going until it has seen enough. */
    SERVER(10, 5),
    /** For work that is long, and gains nothing from a warm JVM. */
    COLD(0, 7),
    /** For a scenario that needs a fresh JVM. */
    ONCE(0, 1),
    /** The same for all contenders at once, where they mostly wait and time is not measured. */
    TOGETHER(0, 1);

    final int warmUps;
    final int turns;

    Schedule(int warmUps, int turns) {
      this.warmUps = warmUps;
      this.turns = turns;
    }
  }

  public static Row onPage(String name, Work work) {
    return new Row(name, true, Schedule.ONE_CORE, work);
  }

  /** Returns one that only guards a target. */
  public static Row offPage(String name, Work work) {
    return new Row(name, false, Schedule.ONE_CORE, work);
  }

  public Row in(Schedule other) {
    return new Row(name, published, other, work);
  }
}

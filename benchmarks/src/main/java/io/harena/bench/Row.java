package io.harena.bench;

import java.io.Serializable;
import java.util.Map;

/**
 * A piece of work, and how contenders take turns at it.
 *
 * @param name what {@code --rows} matches
 * @param published whether the performance page shows its comparisons
 */
record Row(String name, boolean published, Schedule schedule, Work work) {
  /** Sets up a contender, beside the others. It is sent to that JVM with what it captures. */
  interface Work extends Serializable {
    Turn start(Contender contender) throws Exception;
  }

  /** Returns a turn's figures by measure. A measure's name ends in a comma and its unit. */
  interface Turn {
    Map<String, Double> take() throws Exception;
  }

  /** The turns of one launch. A loop first warms up until the JIT is quiet. */
  record Schedule(boolean loop, boolean oneCore, int warmUps, int turns) {
    static final Schedule ONE_CORE = new Schedule(true, true, 0, 25);
    static final Schedule ALL_CORES = new Schedule(true, false, 0, 25);

    /** Each run of a load ends in disconnects, which set the JIT going until it has seen enough. */
    static final Schedule SERVER = new Schedule(false, false, 10, 5);

    static final Schedule COLD = new Schedule(false, false, 0, 7);
    static final Schedule ONCE = new Schedule(false, false, 0, 1);
  }

  static Row onPage(String name, Work work) {
    return new Row(name, true, Schedule.ONE_CORE, work);
  }

  /** Returns one that only guards a target. */
  static Row offPage(String name, Work work) {
    return new Row(name, false, Schedule.ONE_CORE, work);
  }

  Row in(Schedule other) {
    return new Row(name, published, other, work);
  }
}

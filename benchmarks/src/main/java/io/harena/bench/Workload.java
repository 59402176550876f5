package io.harena.bench;

import java.util.HashMap;
import java.util.Map;

/**
 * A JMH benchmark or a program, and how to run it.
 *
 * @param name what {@code --rows} matches
 * @param published whether the performance page shows it
 */
record Workload(
    String name,
    Class<?> type,
    boolean published,
    int threads,
    boolean onOneCore,
    Map<String, String> parameters) {

  static Workload onPage(String name, Class<?> type) {
    return new Workload(name, type, true, 1, true, Map.of());
  }

  /** Returns one that only guards a target. */
  static Workload offPage(String name, Class<?> type) {
    return new Workload(name, type, false, 1, true, Map.of());
  }

  Workload with(String parameter, Object value) {
    Map<String, String> more = new HashMap<>(parameters);
    more.put(parameter, value.toString());
    return new Workload(name, type, published, threads, onOneCore, more);
  }

  /** Returns one that starts a second thread of its own. */
  Workload onTwoCores() {
    return new Workload(name, type, published, threads, false, parameters);
  }

  Workload onTwoThreads() {
    return new Workload(name + ", two threads at once", type, published, 2, false, parameters);
  }
}

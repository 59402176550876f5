package io.harena.bench.soak;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** What went wrong, from any thread. */
final class Faults {
  private final Queue<Throwable> found = new ConcurrentLinkedQueue<>();

  void add(String message) {
    found.add(new AssertionError(message));
  }

  void expect(String figure, long actual, long expected) {
    if (actual != expected) {
      add(figure + " is " + actual + ", not " + expected);
    }
  }

  /** Runs a task whose failure would otherwise end a thread or be swallowed by a callback. */
  void watch(Runnable task) {
    try {
      task.run();
    } catch (RuntimeException | Error e) {
      found.add(e);
    }
  }

  boolean any() {
    return !found.isEmpty();
  }

  List<Throwable> list() {
    return List.copyOf(found);
  }
}

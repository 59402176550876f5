package io.harena.concurrent.internal;

import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;

/** Runs loops against each other, each on a thread of its own. */
public final class Racers {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private Racers() {}

  /** Repeats all the steps at once, for as long as given or until one throws. */
  public static void race(Duration duration, Runnable... steps) throws Exception {
    AtomicBoolean failed = new AtomicBoolean();
    long deadline = System.nanoTime() + duration.toNanos();
    List<FutureTask<Void>> tasks = new ArrayList<>();
    for (Runnable step : steps) {
      FutureTask<Void> task = new FutureTask<>(() -> repeat(step, deadline, failed), null);
      Thread thread = new Thread(task, "racer");
      thread.setDaemon(true);
      thread.start();
      tasks.add(task);
    }
    await().atMost(PATIENCE).until(() -> tasks.stream().allMatch(FutureTask::isDone));
    for (FutureTask<Void> task : tasks) {
      task.get();
    }
  }

  private static void repeat(Runnable step, long deadline, AtomicBoolean failed) {
    try {
      do {
        step.run();
      } while (!failed.get() && System.nanoTime() - deadline < 0);
    } catch (RuntimeException | Error e) {
      failed.set(true);
      throw e;
    }
  }
}

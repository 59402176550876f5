package io.harena.metrics;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Runs HTTP exchanges so that stalled clients cannot starve the rest. The JDK's server reads and
 * writes on these threads with no timeout, but an interrupt closes the connection. So an exchange
 * is interrupted when it is overdue, and much sooner when others are waiting for its thread.
 */
final class ImpatientExecutor implements Executor {
  private static final int THREADS = 16;
  private static final int QUEUE_LENGTH = 1024;
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final long PATIENCE_WHEN_FULL_NANOS = TimeUnit.MILLISECONDS.toNanos(400);

  private final ThreadPoolExecutor pool =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          10,
          TimeUnit.SECONDS,
          new ArrayBlockingQueue<>(QUEUE_LENGTH),
          ImpatientExecutor::daemon);

  /** When each running exchange began. Interrupts are sent under this lock, so none comes late. */
  private final Map<Thread, Long> running = new HashMap<>();

  ImpatientExecutor() {
    pool.allowCoreThreadTimeOut(true);
  }

  static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "harena-dashboard");
    thread.setDaemon(true);
    return thread;
  }

  @Override
  public void execute(Runnable exchange) {
    pool.execute(
        () -> {
          begin();
          try {
            exchange.run();
          } finally {
            end();
          }
        });
  }

  private synchronized void begin() {
    running.put(Thread.currentThread(), System.nanoTime());
  }

  private synchronized void end() {
    running.remove(Thread.currentThread());
  }

  synchronized void interruptOverdue() {
    long patience = pool.getQueue().isEmpty() ? PATIENCE_NANOS : PATIENCE_WHEN_FULL_NANOS;
    running.forEach(
        (thread, began) -> {
          if (System.nanoTime() - began > patience) {
            thread.interrupt();
          }
        });
  }

  void shutDown() {
    pool.shutdownNow();
  }
}

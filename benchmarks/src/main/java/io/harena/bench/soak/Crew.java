package io.harena.bench.soak;

import java.util.SplittableRandom;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;

/** A fixed number of threads, each of which soon ends and is replaced. */
final class Crew {
  private static final int MAX_STEPS_PER_THREAD = 1 << 13;

  private final ThreadFactory virtualThreads = virtualThreadsIfAny();
  private final LongAdder started = new LongAdder();
  private final Consumer<SplittableRandom> step;
  private final Faults faults;
  private final CountDownLatch working;
  private volatile boolean stopping;

  Crew(int threads, Faults faults, Consumer<SplittableRandom> step) {
    this.working = new CountDownLatch(threads);
    this.faults = faults;
    this.step = step;
  }

  private static ThreadFactory virtualThreadsIfAny() {
    if (Runtime.version().feature() < 21) {
      return Thread::new;
    }
    try {
      Object builder = Thread.class.getMethod("ofVirtual").invoke(null);
      Class<?> type = Class.forName("java.lang.Thread$Builder");
      return (ThreadFactory) type.getMethod("factory").invoke(builder);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("no virtual threads", e);
    }
  }

  void start(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    for (long i = working.getCount(); i > 0; i--) {
      startOne(random.split());
    }
  }

  private void startOne(SplittableRandom random) {
    ThreadFactory factory = random.nextInt(4) == 0 ? virtualThreads : Thread::new;
    Thread thread = factory.newThread(() -> faults.watch(() -> work(random)));
    thread.setDaemon(true);
    started.increment();
    thread.start();
  }

  private void work(SplittableRandom random) {
    boolean replaced = false;
    try {
      int steps = MAX_STEPS_PER_THREAD >> random.nextInt(14);
      for (int i = 0; i < steps && !stopping; i++) {
        step.accept(random);
      }
      if (!stopping) {
        startOne(random);
        replaced = true;
      }
    } finally {
      if (!replaced) {
        working.countDown();
      }
    }
  }

  long threadsStarted() {
    return started.sum();
  }

  /** Returns false if some thread is stuck. */
  boolean stop() throws InterruptedException {
    stopping = true;
    return working.await(2, TimeUnit.MINUTES);
  }
}

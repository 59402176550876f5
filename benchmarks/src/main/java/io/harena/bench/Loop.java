package io.harena.bench;

import com.sun.management.ThreadMXBean;
import java.io.Serializable;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * A turn that repeats an operation on each of a contender's threads, and gives the time that one
 * takes on its thread. A JVM runs one kind of operation, so the JIT inlines it into the loop.
 *
 * <p>More than two threads are a <em>crowd</em>, which goes by CPU time: its time on the wall would
 * be mostly the wait for a core.
 */
public final class Loop implements Row.Turn {
  static final String TIME = "time, ns";
  static final String GARBAGE = "garbage, B";
  static final long TURN_NANOS = 20_000_000;

  /** Each thread's share of a crowd's turn: more than the scheduler lets it run at a stretch. */
  private static final long CROWD_NANOS = 4_000_000;

  /** Long enough to hide the clock, and short enough to be compiled as a whole method. */
  private static final long BATCH_NANOS = 100_000;

  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  /** One step of some work. It returns something of what it read, so the JIT keeps the reads. */
  public interface Operation {
    /** Takes the number of steps that this thread has made. */
    long run(long step) throws Exception;
  }

  /** Creates a thread's operation, on that thread. */
  interface Setup extends Serializable {
    Operation create(String peer) throws Exception;
  }

  /** What threads spent on their steps: time, and bytes of the heap. */
  record Total(double nanos, double bytes, long steps) {}

  private final List<Worker> workers = new ArrayList<>();
  private final boolean crowd;

  /** Calls {@code perThread} on each thread for that thread's operation. */
  Loop(Contender contender, Callable<Operation> perThread) throws Exception {
    crowd = contender.threads() > 2;
    while (workers.size() < contender.threads()) {
      workers.add(new Worker(contender, perThread));
    }
    // A crowd shows the JIT every path but starves it. It catches up beside one thread.
    for (int turn = 0; crowd && turn < 400; turn++) {
      var unused = turn % 100 == 0 ? play() : workers.get(0).thread.submit(workers.get(0)).get();
    }
  }

  /** Returns work whose threads share nothing. */
  static Row.Work of(Setup setup) {
    return contender -> new Loop(contender, () -> setup.create(contender.peer()));
  }

  @Override
  public Map<String, Double> take() throws Exception {
    Total all = play();
    return Map.of(TIME, all.nanos / all.steps, GARBAGE, all.bytes / all.steps);
  }

  Total play() throws Exception {
    Total all = new Total(0, 0, 0);
    for (Future<Total> future : workers.stream().map(one -> one.thread.submit(one)).toList()) {
      Total one = future.get();
      all = new Total(all.nanos + one.nanos, all.bytes + one.bytes, all.steps + one.steps);
    }
    return all;
  }

  private final class Worker implements Callable<Total> {
    private final ExecutorService thread;
    private final Operation operation;
    private int batch = 1;
    private long steps;

    @SuppressWarnings("unused") // Only written, which keeps the results alive.
    private long sink;

    Worker(Contender contender, Callable<Operation> perThread) throws Exception {
      thread = Executors.newSingleThreadExecutor(contender::newThread);
      operation = thread.submit(perThread).get();
    }

    @Override
    public Total call() throws Exception {
      long first = steps;
      long bytes = THREADS.getCurrentThreadAllocatedBytes();
      long start = clock();
      long elapsed = 0;
      while (elapsed < (crowd ? CROWD_NANOS : TURN_NANOS)) {
        sink += repeat(operation, steps, steps + batch);
        steps += batch;
        long before = elapsed;
        elapsed = clock() - start;
        batch *= elapsed - before < BATCH_NANOS ? 2 : 1;
      }
      bytes = THREADS.getCurrentThreadAllocatedBytes() - bytes;
      return new Total((double) elapsed, (double) bytes, steps - first);
    }

    private long clock() {
      return crowd ? THREADS.getCurrentThreadCpuTime() : System.nanoTime();
    }
  }

  private static long repeat(Operation operation, long from, long to) throws Exception {
    long sum = 0;
    for (long step = from; step != to; step++) {
      sum += operation.run(step);
      // No instruction on x86, but the JIT may not hoist a load or drop a store across steps.
      VarHandle.acquireFence();
    }
    return sum;
  }
}

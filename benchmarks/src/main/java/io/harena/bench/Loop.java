package io.harena.bench;

import com.sun.management.ThreadMXBean;
import java.lang.invoke.VarHandle;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.LongStream;

/**
 * A turn that repeats an operation on each of a contender's threads, and gives the time that one
 * takes on its thread. A JVM runs one kind of operation, so the JIT inlines it into the loop.
 *
 * <p>More than two threads are a <em>crowd</em>, which goes by CPU time: its time on the wall would
 * be mostly the wait for a core.
 */
public final class Loop implements Row.Turn {
  public static final String TIME = "time, ns";
  public static final String GARBAGE = "garbage, B";
  public static final long TURN_NANOS = 20_000_000;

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

  private record Share(long nanos, long steps) {}

  private final List<Worker> workers = new ArrayList<>();
  private final boolean crowd;

  /** Calls {@code perThread} on each thread for that thread's operation. */
  public Loop(Contender contender, Callable<Operation> perThread) throws Exception {
    crowd = contender.threads() > 2;
    while (workers.size() < contender.threads()) {
      ExecutorService thread = Executors.newSingleThreadExecutor(contender::newThread);
      workers.add(new Worker(thread, thread.submit(perThread).get()));
    }
    // A crowd shows the JIT every path but starves it. It catches up beside one thread.
    for (int turn = 0; crowd && turn < 400; turn++) {
      play(turn % 100 == 0 ? workers : workers.subList(0, 1));
    }
  }

  @Override
  public Map<String, Double> take() throws Exception {
    long own = Thread.currentThread().getId();
    long[] others = LongStream.of(THREADS.getAllThreadIds()).filter(id -> id != own).toArray();
    long before = LongStream.of(THREADS.getThreadAllocatedBytes(others)).sum();
    Share all = play(workers);
    long garbage = LongStream.of(THREADS.getThreadAllocatedBytes(others)).sum() - before;
    return Map.of(TIME, (double) all.nanos / all.steps, GARBAGE, (double) garbage / all.steps);
  }

  private static Share play(List<Worker> playing) throws Exception {
    Share all = new Share(0, 0);
    for (Future<Share> each : playing.stream().map(one -> one.thread.submit(one)).toList()) {
      all = new Share(all.nanos + each.get().nanos, all.steps + each.get().steps);
    }
    return all;
  }

  private final class Worker implements Callable<Share> {
    private final ExecutorService thread;
    private final Operation operation;
    private int batch = 1;
    private long steps;
    long sink;

    Worker(ExecutorService thread, Operation operation) {
      this.thread = thread;
      this.operation = operation;
    }

    @Override
    public Share call() throws Exception {
      long first = steps;
      long start = clock();
      long elapsed = 0;
      while (elapsed < (crowd ? CROWD_NANOS : TURN_NANOS)) {
        sink += repeat(operation, steps, steps + batch);
        steps += batch;
        long before = elapsed;
        elapsed = clock() - start;
        batch *= elapsed - before < BATCH_NANOS ? 2 : 1;
      }
      return new Share(elapsed, steps - first);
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

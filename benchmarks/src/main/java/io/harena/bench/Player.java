package io.harena.bench;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.util.Collection;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.openjdk.jmh.infra.BenchmarkParams;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.profile.InternalProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/**
 * A contender's JVM, which answers {@link Turns}. JMH supplies the loop, and each of its iterations
 * is a turn: as a profiler, this class holds it back until asked.
 */
public final class Player implements InternalProfiler {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private long[] otherThreads = {};
  private long garbageBefore;

  /**
   * Takes the benchmark's class, its number of threads, and then each parameter's name and value.
   */
  public static void main(String[] args) throws RunnerException {
    ChainedOptionsBuilder jmh =
        new OptionsBuilder()
            .include(Pattern.quote(args[0] + "."))
            .threads(Integer.parseInt(args[1]))
            .forks(0)
            .warmupIterations(0)
            .measurementIterations(Integer.MAX_VALUE)
            .measurementTime(TimeValue.milliseconds(Turns.MILLIS))
            .addProfiler(Player.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    for (int i = 2; i < args.length; i += 2) {
      jmh.param(args[i], args[i + 1]);
    }
    new Runner(jmh.build()).runSingle();
  }

  @Override
  public void beforeIteration(BenchmarkParams benchmark, IterationParams iteration) {
    try {
      int request = System.in.read();
      if (request < 0) {
        System.exit(0);
      } else if (request == Turns.TENURE) {
        System.gc();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    long own = Thread.currentThread().getId();
    otherThreads = LongStream.of(THREADS.getAllThreadIds()).filter(id -> id != own).toArray();
    garbageBefore = garbage();
  }

  private long garbage() {
    return LongStream.of(THREADS.getThreadAllocatedBytes(otherThreads)).sum();
  }

  @Override
  @SuppressWarnings("rawtypes")
  public Collection<? extends Result> afterIteration(
      BenchmarkParams benchmark, IterationParams iteration, IterationResult result) {
    System.out.println(
        result.getPrimaryResult().getScore()
            + " "
            + (double) (garbage() - garbageBefore) / result.getMetadata().getAllOps()
            + " "
            + ManagementFactory.getCompilationMXBean().getTotalCompilationTime());
    return List.of();
  }

  @Override
  public String getDescription() {
    return "takes turns";
  }
}

package io.harena.bench;

import io.harena.bench.Timings.Timing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.openjdk.jmh.util.Statistics;

/** Runs workloads under JMH, each contender in JVMs of its own. */
final class Lab {
  /** A JMH benchmark method and how to run it. */
  record Workload(
      String name, Class<?> type, int threads, int warmUps, Map<String, String> parameters) {
    static Workload of(String name, Class<?> type) {
      return new Workload(name, type, 1, WARM_UPS, Map.of());
    }

    Workload with(String parameter, Object value) {
      Map<String, String> more = new HashMap<>(parameters);
      more.put(parameter, value.toString());
      return new Workload(name, type, threads, warmUps, more);
    }

    Workload withWarmUps(int iterations) {
      return new Workload(name, type, threads, iterations, parameters);
    }

    Workload onTwoThreads() {
      return new Workload(name + ", two threads at once", type, 2, warmUps, parameters);
    }
  }

  static final int WARM_UPS = 4;
  static final int WARM_UP_MILLIS = 300;
  static final int ITERATIONS = 5;
  static final int ITERATION_MILLIS = 150;

  private final int rounds;
  private final Pattern rows;
  private final Pattern peers;
  private final Path data;
  private final Report report;

  Lab(int rounds, Pattern rows, Pattern peers, Path data, Report report) {
    this.rounds = rounds;
    this.rows = rows;
    this.peers = peers;
    this.data = data;
    this.report = report;
  }

  static <T> List<T> concat(List<T> first, List<T> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  int rounds() {
    return rounds;
  }

  boolean selects(String workload, Contender contender) {
    return rows.matcher(workload).find()
        && (contender.isHarena() || peers.matcher(contender.label()).find());
  }

  /** Returns the command that starts a JVM like the benchmarks', up to its main class or jar. */
  static List<String> java(String... options) {
    return concat(List.of(Jdk.CURRENT.java()), Contender.of("", "", options).allOptions());
  }

  /** Returns the command for a program that takes a peer's name. */
  static List<String> program(Class<?> main, Contender contender, String... options) {
    List<String> command = new ArrayList<>(List.of(contender.jdk().java()));
    command.addAll(contender.allOptions());
    command.addAll(List.of(options));
    command.addAll(
        List.of("-cp", System.getProperty("java.class.path"), main.getName(), contender.peer()));
    return command;
  }

  /** Runs such a program, and returns the numbers on each line it prints. */
  static List<double[]> runProgram(Class<?> main, Contender contender, String... options) {
    return Processes.figuresOf(program(main, contender, options));
  }

  static String demoJar() {
    return Path.of(System.getProperty("harena.root", "."), "examples/target/harena-demo.jar")
        .toString();
  }

  /** Returns the data files that match a glob in a folder of the data directory. */
  List<Path> dataFiles(String folder, String glob) {
    Path directory = data.resolve(folder);
    List<Path> found = new ArrayList<>();
    try (var files = Files.newDirectoryStream(directory, glob)) {
      files.forEach(found::add);
    } catch (IOException e) {
      report.note("cannot read " + directory + " (" + e.getClass().getSimpleName() + ")");
    }
    if (found.isEmpty()) {
      report.note("skipped: no " + glob + " in " + directory);
    }
    return found.stream().sorted().toList();
  }

  /** Times a workload and prints the results, with the first contender as the subject. */
  Timings time(Workload workload, List<Contender> contenders) {
    return time(workload.name(), contenders, contender -> fork(workload, contender));
  }

  /** The same, with the caller's way to time one contender once. */
  Timings time(String workload, List<Contender> contenders, Function<Contender, Timing> once) {
    Timings timings = new Timings(workload);
    // Taking turns and keeping each one's best evens out a shared machine's slow spells.
    for (int round = 0; round < rounds; round++) {
      for (Contender contender : contenders) {
        if (selects(workload, contender)) {
          timings.results.merge(
              contender, once.apply(contender), (a, b) -> a.nanos() <= b.nanos() ? a : b);
        }
      }
    }
    report.print(timings);
    return timings;
  }

  Timing fork(Workload workload, Contender contender) {
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include(Pattern.quote(workload.type().getCanonicalName() + "."))
            .param("peer", contender.peer())
            .threads(workload.threads())
            .forks(1)
            .warmupIterations(workload.warmUps())
            .warmupTime(TimeValue.milliseconds(WARM_UP_MILLIS))
            .measurementIterations(ITERATIONS)
            .measurementTime(TimeValue.milliseconds(ITERATION_MILLIS))
            .jvm(contender.jdk().java())
            .jvmArgs(contender.allOptions().toArray(String[]::new))
            .addProfiler(GCProfiler.class)
            .shouldFailOnError(true)
            .verbosity(VerboseMode.SILENT);
    workload.parameters().forEach(options::param);
    try {
      RunResult result = new Runner(options.build()).runSingle();
      Statistics time = result.getPrimaryResult().getStatistics();
      Statistics heap =
          Objects.requireNonNull(result.getSecondaryResults().get("gc.alloc.rate.norm"))
              .getStatistics();
      return new Timing(time.getPercentile(50), time.getMin(), time.getMax(), heap.getMean());
    } catch (RunnerException e) {
      throw new IllegalStateException(contender.label() + " failed on " + workload.name(), e);
    }
  }
}

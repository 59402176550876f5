package io.harena.bench;

import io.harena.bench.workload.Churn;
import io.harena.bench.workload.ChurnPlan;
import io.harena.bench.workload.Pair;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * mimalloc and jemalloc called from C, by a program that is compiled when first needed. It gets the
 * same sizes, victims and turns as the JVMs.
 */
final class NativePeers implements AutoCloseable {
  static final Contender MIMALLOC = Contender.of("mimalloc, from C", "mimalloc");
  static final Contender JEMALLOC = Contender.of("jemalloc, from C", "jemalloc");

  private static final String SOURCE = "workloads.c";
  private static final String PLAN = "plan";

  private final Lab lab;
  private final Report report;
  private final Path directory;
  private final Map<Contender, Boolean> compiled = new HashMap<>();

  NativePeers(Lab lab, Report report) throws IOException {
    this.lab = lab;
    this.report = report;
    directory = Files.createTempDirectory("harena-bench");
    try (InputStream source = NativePeers.class.getResourceAsStream(SOURCE)) {
      Files.copy(Objects.requireNonNull(source), directory.resolve(SOURCE));
    }
    ChurnPlan plan = ChurnPlan.logUniform(new SplittableRandom(0)); // As JMH's first thread does.
    Files.write(
        directory.resolve(PLAN),
        IntStream.range(0, ChurnPlan.STEPS)
            .mapToObj(step -> plan.victims[step] + " " + plan.sizes[step])
            .toList());
  }

  /** Times {@link Pair} or {@link Churn} on JVM contenders and, in turn with them, in C. */
  Timings timeBeside(Workload workload, List<Contender> jvm) {
    List<Contender> inC =
        lab.select(workload, List.of(MIMALLOC, JEMALLOC)).stream()
            .filter(peer -> compiled.computeIfAbsent(peer, this::compile))
            .toList();
    return lab.time(
        workload,
        Lab.concat(jvm, inC),
        contender ->
            inC.contains(contender)
                ? player(workload, contender)
                : Lab.player(workload, contender));
  }

  private boolean compile(Contender library) {
    List<String> command =
        List.of(
            "cc",
            "-O2",
            "-fno-builtin", // Or the compiler removes a malloc that is freed at once.
            "-fno-plt",
            "-D" + library.peer().toUpperCase(Locale.ROOT),
            "-DLIVE=" + ChurnPlan.LIVE,
            "-DSTEPS=" + ChurnPlan.STEPS,
            "-o",
            file(library.peer()),
            file(SOURCE),
            "-l" + library.peer());
    try {
      Processes.allOutputOf(command);
      return true;
    } catch (IOException e) {
      report.note("skipped: " + library.label() + " needs cc and lib" + library.peer() + "-dev");
      report.note(String.valueOf(e.getMessage()).indent(2).stripTrailing());
      return false;
    }
  }

  private List<String> player(Workload workload, Contender library) {
    boolean pair = workload.type() == Pair.class;
    return List.of(
        file(library.peer()),
        pair ? "pair" : "churn",
        pair ? Pair.SIZE : file(PLAN),
        Integer.toString(Turns.MILLIS));
  }

  private String file(String name) {
    return directory.resolve(name).toString();
  }

  @Override
  public void close() throws IOException {
    for (String name : List.of(SOURCE, PLAN, MIMALLOC.peer(), JEMALLOC.peer())) {
      Files.deleteIfExists(directory.resolve(name));
    }
    Files.delete(directory);
  }
}

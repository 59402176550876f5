package io.harena.bench;

import io.harena.bench.Timings.Timing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.runner.CompilerHints;

/** Runs workloads, each contender in processes of its own. */
final class Lab {
  /** What the command line asks for. */
  record Options(
      int rounds,
      boolean pageOnly,
      Pattern rows,
      Pattern peers,
      @Nullable Path data,
      @Nullable Path otherBuild) {}

  private static final String OTHER_BUILD = "the other build";

  private final Options options;
  private final Report report;
  private boolean saidNoData;

  Lab(Options options, Report report) {
    this.options = options;
    this.report = report;
  }

  static <T> List<T> concat(List<T> first, List<T> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  int rounds() {
    return options.rounds();
  }

  /** Returns the rounds of a slow row, which would otherwise take most of the page's time. */
  int slowRounds() {
    return options.pageOnly() ? 1 : options.rounds();
  }

  /** Returns those of the contenders that are to run a workload. */
  List<Contender> select(Workload workload, List<Contender> contenders) {
    boolean wanted =
        (workload.published() || !options.pageOnly())
            && options.rows().matcher(workload.name()).find();
    return contenders.stream()
        .filter(each -> wanted && (each.isHarena() || options.peers().matcher(each.label()).find()))
        .toList();
  }

  /** Returns the command for a workload that is a program, and takes a peer's name. */
  static List<String> program(Workload workload, Contender contender) {
    return concat(jvm(contender), List.of(workload.type().getName(), contender.peer()));
  }

  /** Returns the command for a workload that is a JMH benchmark. */
  static List<String> player(Workload workload, Contender contender) {
    List<String> command = jvm(contender);
    CompilerHints.addCompilerHints(command);
    command.addAll(List.of("-Djmh.ignoreLock=true", Player.class.getName()));
    command.addAll(List.of(workload.type().getCanonicalName(), "" + workload.threads()));
    command.addAll(List.of("peer", contender.peer()));
    workload.parameters().forEach((name, value) -> command.addAll(List.of(name, value)));
    return command;
  }

  private static List<String> jvm(Contender contender) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(contender.jvmOptions());
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    return command;
  }

  /**
   * Returns the recorded workloads that match a glob in a folder of {@code --data}, and says so if
   * there are none. The page shows no row that needs them.
   */
  List<Path> dataFiles(String folder, String glob) {
    Path data = options.data();
    if (options.pageOnly()) {
      return List.of();
    } else if (data == null) {
      if (!saidNoData) {
        report.note("skipped: the rows on recorded workloads need --data DIR");
        saidNoData = true;
      }
      return List.of();
    }
    Path directory = data.toAbsolutePath().resolve(folder);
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
    return time(workload, contenders, contender -> player(workload, contender));
  }

  /** The same, with the caller's command for each contender, which must answer {@link Turns}. */
  Timings time(
      Workload workload, List<Contender> contenders, Function<Contender, List<String>> command) {
    Map<Contender, List<String>> commands = new LinkedHashMap<>();
    Map<Contender, Contender> twins = new LinkedHashMap<>();
    Path otherBuild = options.otherBuild();
    for (Contender each : select(workload, contenders)) {
      commands.put(each, command.apply(each));
      if (otherBuild != null && each.isHarena()) {
        Contender twin = new Contender(each.label() + ", " + OTHER_BUILD, each.peer(), List.of());
        commands.put(twin, withJarsOf(otherBuild, command.apply(each)));
        twins.put(each, twin);
      }
    }
    Timings timings = new Timings(workload);
    for (int round = 0; round < rounds(); round++) {
      Turns.launch(commands, workload.onOneCore()).forEach(timings::add);
    }
    report.print(timings);
    twins.forEach(
        (ours, twin) ->
            report.compared(
                timings.compare(workload.name() + ", " + ours.label(), ours, OTHER_BUILD, twin)));
    return timings;
  }

  /** Swaps the library's modules alone, so both builds run the same workload. */
  static List<String> withJarsOf(Path checkout, List<String> command) {
    String own = Bench.ROOT.resolve("arena-").toString();
    String other = checkout.toAbsolutePath().resolve("arena-").toString();
    return command.stream().map(argument -> argument.replace(own, other)).toList();
  }

  /** Runs a program that times itself, one contender after another, and prints the results. */
  Timings timeProgram(Workload workload, List<Contender> contenders) {
    Timings timings = new Timings(workload);
    for (int round = 0; round < slowRounds(); round++) {
      for (Contender each : select(workload, contenders)) {
        timings.add(each, Timing.of(Processes.figuresOf(program(workload, each)).get(0)));
      }
    }
    report.print(timings);
    return timings;
  }
}

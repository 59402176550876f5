package io.harena.bench.results;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./bench report}: fills the marked regions of the performance page, and its chart. */
@Command(name = "report", description = "Writes saved results into docs/performance.md and .svg.")
public final class ReportCommand implements Callable<Integer> {
  private static final String PAGE = "performance.md";
  private static final String CHART = "performance.svg";

  @Parameters(paramLabel = "FILE", arity = "1..*", description = "from --save, oldest first")
  List<Path> files = new ArrayList<>();

  @Option(names = "--docs", paramLabel = "DIR", description = "where the page is (default: docs)")
  Path docs = Path.of(System.getProperty("harena.root", "."), "docs");

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "show this help")
  boolean help;

  @Override
  public Integer call() {
    try {
      write();
      return ExitCode.OK;
    } catch (IOException e) {
      System.err.println("report: " + e);
      return ExitCode.SOFTWARE;
    }
  }

  /** Changes nothing unless all the input is good. A suite with no results keeps its tables. */
  void write() throws IOException {
    List<Result> results = read();
    String page = Files.readString(docs.resolve(PAGE));
    for (var suite : Results.groupBy(results, Result::suite).entrySet()) {
      page =
          fill(
              page,
              suite.getKey(),
              Tables.of(suite.getValue()) + "\n\n" + origin(suite.getValue()));
    }
    Optional<Headlines> headlines = Headlines.of(results);
    if (headlines.isPresent()) {
      page = fill(page, "chart", "![Time per operation: Harena and its best peers](" + CHART + ")");
      Files.writeString(docs.resolve(CHART), Chart.of(headlines.get()));
    }
    Files.writeString(docs.resolve(PAGE), page);
  }

  private List<Result> read() throws IOException {
    Results results = new Results();
    for (Path file : files) {
      ResultsFile.read(file).forEach(results::add);
    }
    if (results.all().isEmpty()) {
      throw new IOException("no results in " + files);
    }
    return results.all();
  }

  private static String origin(List<Result> suite) {
    return Results.groupBy(suite, result -> result.run().conditions()).entrySet().stream()
        .map(machine -> "JDK " + versions(machine.getValue()) + " on " + machine.getKey() + ".")
        .collect(Collectors.joining("\n"));
  }

  private static String versions(List<Result> results) {
    return results.stream()
        .map(result -> result.run().jdk())
        .distinct()
        .sorted()
        .map(Runtime.Version::toString)
        .collect(Collectors.joining(" and "));
  }

  private static String fill(String page, String region, String content) throws IOException {
    String opening = "<!-- begin " + region + " -->";
    String closing = "<!-- end " + region + " -->";
    int start = page.indexOf(opening);
    int end = page.indexOf(closing, start);
    if (start < 0 || end < 0) {
      throw new IOException(PAGE + " lacks " + opening + " and " + closing);
    }
    return page.substring(0, start) + opening + "\n\n" + content + "\n\n" + page.substring(end);
  }
}

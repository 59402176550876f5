package io.harena.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./bench report}: fills the marked regions of the performance page from saved results. */
@Command(name = "report", description = "Writes saved results into docs/performance.md.")
final class Page implements Callable<Integer> {
  /** A region's marker names the suites whose rows it shows, in order, or else the machine. */
  private static final Pattern REGION =
      Pattern.compile("(<!-- begin ([a-z ]+) -->)((?:(?!<!--).)*+)(<!-- end -->)", Pattern.DOTALL);

  /** A line of {@code --save}, which has these cells between tabs, as the page shows them. */
  record Result(
      String suite,
      String title,
      String against,
      String ratio,
      String ours,
      String theirs,
      String unit,
      String jdk,
      String conditions) {}

  @Parameters(paramLabel = "FILE", arity = "1..*", description = "from --save, oldest first")
  List<Path> files = new ArrayList<>();

  @Option(names = "--docs", paramLabel = "DIR", description = "where the page is (default: docs)")
  Path docs = Processes.ROOT.resolve("docs");

  @Option(names = "--keep", description = "keep a table's rows that the files do not have")
  boolean keep;

  /** Rows by their first two cells, in the order in which they came, with each JDK's latest. */
  private final Map<String, Map<Integer, Result>> rows = new LinkedHashMap<>();

  private final Set<Integer> jdks = new TreeSet<>();

  /** Returns a file's rows for the page. Those of other rows are comments, after a {@code #}. */
  static List<Result> read(Path file) throws IOException {
    List<Result> results = new ArrayList<>();
    for (String line : Files.readAllLines(file)) {
      String[] c = line.split("\t", -1);
      if (c.length != Result.class.getRecordComponents().length) {
        throw new IOException(file + " has a line that is no result: " + line);
      } else if (!line.startsWith("#")) {
        results.add(new Result(c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8]));
      }
    }
    return results;
  }

  /** Changes nothing unless all the input is good. A region with no results keeps its table. */
  @Override
  public Integer call() throws IOException {
    Set<String> unplaced = new TreeSet<>();
    for (Path file : files) {
      for (Result each : read(file)) {
        String start = "| " + each.title().replace("|", "\\|") + " | " + each.against() + " | ";
        int jdk = Runtime.Version.parse(each.jdk).feature();
        rows.computeIfAbsent(start, first -> new LinkedHashMap<>()).put(jdk, each);
        jdks.add(jdk);
        unplaced.add(each.suite());
      }
    }
    if (rows.isEmpty()) {
      throw new IOException("no results for the page in " + files);
    }
    Path path = docs.resolve("performance.md");
    StringBuilder page = new StringBuilder();
    Matcher region = REGION.matcher(Files.readString(path));
    while (region.find()) {
      List<String> suites = List.of(region.group(2).split(" ", -1));
      if (unplaced.removeAll(suites) || suites.contains("machine")) {
        String content = suites.contains("machine") ? machines() : table(suites, region.group(3));
        region.appendReplacement(page, "$1\n" + Matcher.quoteReplacement(content) + "\n\n$4");
      }
    }
    if (!unplaced.isEmpty()) {
      throw new IOException(path + " has no region for the suites " + unplaced);
    }
    Files.writeString(path, region.appendTail(page));
    return 0;
  }

  private String machines() {
    Map<String, Set<String>> versions = new LinkedHashMap<>();
    for (Result each : rows.values().stream().flatMap(row -> row.values().stream()).toList()) {
      versions.computeIfAbsent(each.conditions(), first -> new TreeSet<>()).add(each.jdk);
    }
    return versions.entrySet().stream()
        .map(each -> "JDK " + String.join(" and ", each.getValue()) + " on " + each.getKey() + ".")
        .collect(joining("\n"));
  }

  private String table(List<String> suites, String old) throws IOException {
    String columns = jdks.stream().map(jdk -> "JDK " + jdk).collect(joining(" | "));
    String header = "| Workload | Against | " + columns + " | Harena | The other |\n";
    if (keep && !old.contains(header)) {
      throw new IOException("--keep needs results from the JDKs that the page has, not " + jdks);
    }
    List<String> lines = new ArrayList<>(keep ? old.strip().lines().skip(2).toList() : List.of());
    for (String suite : suites) {
      rows.forEach((start, row) -> place(suite, start, row, lines));
    }
    String rule = "| --- | --- |" + " ---: |".repeat(jdks.size() + 2) + "\n";
    return header + rule + String.join("\n", lines);
  }

  /** Adds a row if it is the suite's, or replaces the line that starts as it does. */
  private void place(String suite, String start, Map<Integer, Result> row, List<String> lines) {
    Result any = row.values().iterator().next();
    String ours = onEachJdk(row, " / ", Result::ours) + " " + any.unit();
    String theirs = onEachJdk(row, " / ", Result::theirs);
    String ratios = onEachJdk(row, " | ", Result::ratio);
    String line = start + ratios + " | " + ours + " | " + theirs + " |";
    lines.replaceAll(each -> each.startsWith(start) ? line : each);
    if (any.suite().equals(suite) && !lines.contains(line)) {
      lines.add(line);
    }
  }

  private String onEachJdk(
      Map<Integer, Result> row, String between, Function<Result, String> text) {
    return jdks.stream()
        .map(jdk -> row.containsKey(jdk) ? text.apply(row.get(jdk)) : "–")
        .collect(joining(between));
  }
}

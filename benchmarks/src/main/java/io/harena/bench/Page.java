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

/** {@code ./bench report}: fills the marked regions of the manual from saved results. */
@Command(name = "report", description = "Writes saved results into performance.md and README.md.")
final class Page implements Callable<Integer> {
  /** A region's marker names the suites whose rows it shows, in order, or else the machine. */
  private static final Pattern REGION =
      Pattern.compile("(<!-- begin ([a-z ]+) -->)((?:(?!<!--).)*+)(<!-- end -->)", Pattern.DOTALL);

  /** A line of {@code --save}. {@code start} is its title and peer, as a row's first two cells. */
  record Result(
      String suite, String start, String ratio, String ours, String theirs, String unit, Run run) {}

  record Run(String jdk, String conditions) {}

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
      if (c.length != 9) {
        throw new IOException(file + " has a line that is no result: " + line);
      } else if (!line.startsWith("#")) {
        String start = "| " + c[1].replace("|", "\\|") + " | " + c[2] + " | ";
        results.add(new Result(c[0], start, c[3], c[4], c[5], c[6], new Run(c[7], c[8])));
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
        int jdk = Runtime.Version.parse(each.run.jdk).feature();
        rows.computeIfAbsent(each.start, first -> new LinkedHashMap<>()).put(jdk, each);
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
    Path readme = docs.resolve("../README.md");
    Files.writeString(readme, headlines(Files.readString(readme), "" + region.appendTail(page)));
    Files.writeString(path, page);
    return 0;
  }

  /** Gives each row in the README's region the ratios of the page's first that starts alike. */
  private static String headlines(String readme, String page) throws IOException {
    Matcher region = REGION.matcher(readme);
    StringBuilder table = new StringBuilder();
    for (String row : (region.find() ? region.group(3) : "").strip().lines().toList()) {
      String start = row.replaceFirst("((\\| .*? ){2}\\|).*", "$1");
      var found = page.lines().filter(line -> line.startsWith(start)).findFirst();
      String full = found.orElseThrow(() -> new IOException("the page lacks README's row " + row));
      table.append(full.replaceAll("( [^|]+\\|){2}$", "\n"));
    }
    return region.replaceFirst("$1\n" + Matcher.quoteReplacement(table.toString()) + "\n$4");
  }

  private String machines() {
    Map<String, Set<String>> versions = new LinkedHashMap<>();
    for (Result each : rows.values().stream().flatMap(row -> row.values().stream()).toList()) {
      versions.computeIfAbsent(each.run.conditions, first -> new TreeSet<>()).add(each.run.jdk);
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
    suites.forEach(suite -> rows.values().forEach(row -> place(suite, row, lines)));
    String rule = "| --- | --- |" + " ---: |".repeat(jdks.size() + 2) + "\n";
    return header + rule + String.join("\n", lines);
  }

  /** Adds a row if it is the suite's, or replaces the line that starts as it does. */
  private void place(String suite, Map<Integer, Result> row, List<String> lines) {
    Result any = row.values().iterator().next();
    String ours = onEachJdk(row, " / ", Result::ours) + " " + any.unit();
    String figures = " | " + ours + " | " + onEachJdk(row, " / ", Result::theirs) + " |";
    String line = any.start + onEachJdk(row, " | ", Result::ratio) + figures;
    lines.replaceAll(each -> each.startsWith(any.start) ? line : each);
    if (any.suite().equals(suite) && !lines.contains(line)) {
      lines.add(line);
    }
  }

  private String onEachJdk(Map<Integer, Result> row, String gap, Function<Result, String> text) {
    Function<Integer, String> cell = jdk -> row.containsKey(jdk) ? text.apply(row.get(jdk)) : "–";
    return jdks.stream().map(cell).collect(joining(gap));
  }
}

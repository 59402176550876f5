package io.harena.bench;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ./bench report}: fills the marked regions of the performance page from saved results. */
@Command(name = "report", description = "Writes saved results into docs/performance.md.")
final class Page implements Callable<Integer> {
  static final String HEADER = "suite\tkind\trow\tcontender\tmeasure\tvalue\tjdk\trun\tconditions";

  /** A region's marker names the suites whose rows it shows, in order, or else the machine. */
  private static final Pattern REGION =
      Pattern.compile("(<!-- begin ([a-z ]+) -->)((?:(?!<!--).)*+)(<!-- end -->)", Pattern.DOTALL);

  /** A ratio below this would be printed as less than 1.00. */
  private static final double LOSS = 0.995;

  private record Key(String suite, String title, String against) {}

  private record Run(Runtime.Version jdk, String started, String conditions) {}

  /** A saved line. A row of the page is an "ours", a "theirs" and perhaps a "spread", in order. */
  record Result(Key key, String kind, String unit, double value, Run run) {}

  private record Cell(Result ours, double theirs, double spread) {}

  @Parameters(paramLabel = "FILE", arity = "1..*", description = "from --save, oldest first")
  List<Path> files = new ArrayList<>();

  @Option(names = "--docs", paramLabel = "DIR", description = "where the page is (default: docs)")
  Path docs = Processes.ROOT.resolve("docs");

  @Option(names = "--keep", description = "keep a table's rows that the files do not have")
  boolean keep;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "show this help")
  boolean help;

  /** In the order in which they first came, with each JDK's latest figures. */
  private final Map<Key, Map<Integer, Cell>> rows = new LinkedHashMap<>();

  private final Set<Integer> jdks = new TreeSet<>();

  static List<Result> read(Path file) throws IOException {
    List<Result> results = new ArrayList<>();
    List<String> lines = Files.readAllLines(file);
    for (int i = 0; i < lines.size(); i++) {
      String[] cells = lines.get(i).split("\t", -1);
      try {
        if (!lines.get(i).isBlank() && !lines.get(i).equals(HEADER)) {
          Key key = new Key(cells[0], cells[2], cells[3]);
          Run run = new Run(Runtime.Version.parse(cells[6]), cells[7], cells[8]);
          results.add(new Result(key, cells[1], cells[4], Double.parseDouble(cells[5]), run));
        }
      } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
        throw new IOException(file + ": line " + (i + 1) + " is no result", e);
      }
    }
    return results;
  }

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

  /** Changes nothing unless all the input is good. A region with no results keeps its table. */
  void write() throws IOException {
    for (Path file : files) {
      collect(read(file));
    }
    if (rows.isEmpty()) {
      throw new IOException("no results for the page in " + files);
    }
    Set<String> unplaced = new HashSet<>(rows.keySet().stream().map(Key::suite).toList());
    Path path = docs.resolve("performance.md");
    StringBuilder page = new StringBuilder();
    Matcher region = REGION.matcher(Files.readString(path));
    while (region.find()) {
      List<String> suites = List.of(region.group(2).split(" ", -1));
      suites.forEach(unplaced::remove);
      String content = suites.contains("machine") ? machines() : table(suites, region.group(3));
      region.appendReplacement(
          page, content.isEmpty() ? "$0" : "$1\n" + Matcher.quoteReplacement(content) + "\n\n$4");
    }
    if (!unplaced.isEmpty()) {
      throw new IOException(path + " has no region for the suites " + unplaced);
    }
    Files.writeString(path, region.appendTail(page));
  }

  /** Ignores half a row, so figures of different runs are never compared. */
  private void collect(List<Result> results) {
    for (int i = 1; i < results.size(); i++) {
      Result ours = results.get(i - 1);
      Result theirs = results.get(i);
      Result next = results.get(Math.min(i + 1, results.size() - 1));
      boolean together = ours.key.equals(theirs.key) && ours.run.equals(theirs.run);
      if (together && ours.kind.equals("ours") && theirs.kind.equals("theirs")) {
        Cell cell =
            new Cell(ours, theirs.value, next.kind.equals("spread") ? next.value : Double.NaN);
        rows.computeIfAbsent(ours.key, first -> new TreeMap<>()).put(ours.run.jdk.feature(), cell);
        jdks.add(ours.run.jdk.feature());
      }
    }
  }

  private String machines() {
    Map<String, Set<String>> versions = new LinkedHashMap<>();
    for (Cell cell : rows.values().stream().flatMap(row -> row.values().stream()).toList()) {
      Run run = cell.ours.run;
      versions.computeIfAbsent(run.conditions, first -> new TreeSet<>()).add(run.jdk.toString());
    }
    return versions.entrySet().stream()
        .map(each -> "JDK " + String.join(" and ", each.getValue()) + " on " + each.getKey() + ".")
        .collect(joining("\n"));
  }

  /** Returns the table of some suites' rows, or an empty string if they have none. */
  private String table(List<String> suites, String old) throws IOException {
    List<Key> keys =
        suites.stream()
            .flatMap(suite -> rows.keySet().stream().filter(key -> key.suite.equals(suite)))
            .toList();
    String header =
        "| Workload | Against | %s | Harena | The other |\n| --- | --- |%s\n"
            .formatted(
                jdks.stream().map(jdk -> "JDK " + jdk).collect(joining(" | ")),
                " ---: |".repeat(jdks.size() + 2));
    if (keys.isEmpty()) {
      return "";
    } else if (keep && !old.contains(header)) {
      throw new IOException("--keep needs results from the JDKs that the page has, not " + jdks);
    }
    List<String> lines = new ArrayList<>(keep ? old.strip().lines().skip(2).toList() : List.of());
    for (Key key : keys) {
      String start = "| " + key.title.replace("|", "\\|") + " | " + key.against + " | ";
      String line = start + figures(rows.getOrDefault(key, Map.of())) + " |";
      lines.replaceAll(each -> each.startsWith(start) ? line : each);
      if (!lines.contains(line)) {
        lines.add(line);
      }
    }
    return header + String.join("\n", lines);
  }

  private String figures(Map<Integer, Cell> row) {
    String unit = row.values().iterator().next().ours.unit;
    return String.join(
        " | ",
        onEachJdk(row, " | ", Page::ratio),
        onEachJdk(row, " / ", cell -> Report.format(cell.ours.value)) + " " + unit,
        onEachJdk(row, " / ", cell -> Report.format(cell.theirs)));
  }

  private String onEachJdk(Map<Integer, Cell> row, String between, Function<Cell, String> text) {
    return jdks.stream()
        .map(jdk -> row.containsKey(jdk) ? text.apply(row.get(jdk)) : "–")
        .collect(joining(between));
  }

  private static String ratio(Cell cell) {
    double ratio = cell.theirs / cell.ours.value;
    boolean plain = ratio >= 0.01 && ratio < 10;
    String digits = plain ? String.format(Locale.ROOT, "%.2f", ratio) : Report.format(ratio);
    return (ratio < LOSS ? "**" + digits + "**" : digits) + Report.spread(cell.spread);
  }
}

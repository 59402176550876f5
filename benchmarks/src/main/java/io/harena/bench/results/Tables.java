package io.harena.bench.results;

import io.harena.bench.results.Result.Kind;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One suite's results in Markdown: its targets, then the figures behind them. */
final class Tables {
  private static final String ABSENT = "–";

  /** Rows of figures, and all the contenders in them. */
  private record Sheet(Set<String> contenders, List<List<Result>> rows) {}

  private final List<Integer> jdks;
  private final List<String> lines = new ArrayList<>();

  private Tables(List<Result> suite) {
    jdks = suite.stream().map(Result::jdk).distinct().sorted().toList();
  }

  static String of(List<Result> suite) {
    Tables tables = new Tables(suite);
    tables.addTargets(suite.stream().filter(result -> result.kind().isComparison()).toList());
    sheets(suite.stream().filter(result -> result.kind() == Kind.FIGURE).toList())
        .forEach(tables::addFigures);
    return String.join("\n", tables.lines).strip();
  }

  private void addTargets(List<Result> comparisons) {
    if (comparisons.isEmpty()) {
      return;
    }
    List<String> titles = new ArrayList<>(List.of("Comparison"));
    jdks.forEach(jdk -> titles.add("JDK " + jdk));
    titles.addAll(List.of("Target", "Verdict"));
    addHeader(titles, 1, 1 + jdks.size());
    for (List<Result> row : Results.groupBy(comparisons, Result::row).values()) {
      List<String> cells = new ArrayList<>(List.of(row.get(0).row()));
      jdks.forEach(jdk -> cells.add(valueOn(jdk, row)));
      cells.add(String.join(" / ", row.stream().map(Result::measure).distinct().toList()));
      cells.add(verdict(row));
      addRow(cells);
    }
  }

  private static String verdict(List<Result> row) {
    List<String> missedOn =
        row.stream()
            .filter(result -> result.kind() == Kind.MISSED)
            .map(result -> Integer.toString(result.jdk()))
            .toList();
    if (missedOn.isEmpty()) {
      return row.get(0).kind() == Kind.MET ? "met" : "";
    }
    return "**missed**"
        + (missedOn.size() < row.size() ? " on " + String.join(", ", missedOn) : "");
  }

  /** Rows share a table if one's contenders include the other's, which keeps tables narrow. */
  private static List<Sheet> sheets(List<Result> figures) {
    List<Sheet> sheets = new ArrayList<>();
    for (List<Result> row :
        Results.groupBy(figures, result -> List.of(result.row(), result.measure())).values()) {
      Set<String> names = Results.groupBy(row, Result::contender).keySet();
      Optional<Sheet> fitting =
          sheets.stream()
              .filter(
                  sheet ->
                      sheet.contenders.containsAll(names) || names.containsAll(sheet.contenders))
              .findFirst();
      Sheet sheet = fitting.orElseGet(() -> new Sheet(new LinkedHashSet<>(), new ArrayList<>()));
      if (fitting.isEmpty()) {
        sheets.add(sheet);
      }
      sheet.contenders.addAll(names);
      sheet.rows.add(row);
    }
    return sheets;
  }

  private void addFigures(Sheet sheet) {
    String order = jdks.stream().map(String::valueOf).collect(Collectors.joining(" / "));
    List<String> titles = new ArrayList<>(List.of("Workload, JDK " + order, "Measure"));
    titles.addAll(sheet.contenders);
    addHeader(titles, 2, titles.size());
    for (List<Result> row : sheet.rows) {
      List<String> cells = new ArrayList<>(List.of(row.get(0).row(), row.get(0).measure()));
      Map<String, List<Result>> byContender = Results.groupBy(row, Result::contender);
      for (String contender : sheet.contenders) {
        List<Result> own = byContender.get(contender);
        cells.add(
            own == null
                ? ""
                : jdks.stream().map(jdk -> valueOn(jdk, own)).collect(Collectors.joining(" / ")));
      }
      addRow(cells);
    }
  }

  private static String valueOn(int jdk, List<Result> results) {
    return results.stream()
        .filter(result -> result.jdk() == jdk)
        .map(result -> Result.format(result.value()))
        .findFirst()
        .orElse(ABSENT);
  }

  private void addHeader(List<String> titles, int firstNumber, int endOfNumbers) {
    lines.add("");
    addRow(titles);
    addRow(
        IntStream.range(0, titles.size())
            .mapToObj(column -> column >= firstNumber && column < endOfNumbers ? "---:" : "---")
            .toList());
  }

  private void addRow(List<String> cells) {
    lines.add(
        cells.stream()
            .map(cell -> cell.replace("|", "\\|"))
            .collect(Collectors.joining(" | ", "| ", " |")));
  }
}

package io.harena.bench.results;

import io.harena.bench.results.PageRow.Figures;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Rows of the performance page in Markdown. */
final class Table {
  private static final String ABSENT = "–";

  /** A ratio below this would be printed as less than 1.00. */
  private static final double LOSS = 0.995;

  private Table() {}

  /** Returns the table of some suites' rows, or an empty string if they have none. */
  static String of(List<PageRow> all, List<String> suites) {
    List<Integer> jdks =
        all.stream().flatMap(row -> row.byJdk().keySet().stream()).distinct().sorted().toList();
    List<String> lines = new ArrayList<>();
    for (String suite : suites) {
      all.stream()
          .filter(row -> row.suite().equals(suite))
          .forEach(row -> lines.add(line(row, jdks)));
    }
    return lines.isEmpty() ? "" : header(jdks) + String.join("\n", lines);
  }

  private static String header(List<Integer> jdks) {
    return "| Workload | Against | "
        + jdks.stream().map(jdk -> "JDK " + jdk).collect(Collectors.joining(" | "))
        + " | Harena | The other |\n| --- | --- |"
        + " ---: |".repeat(jdks.size() + 2)
        + "\n";
  }

  private static String line(PageRow row, List<Integer> jdks) {
    String unit = row.byJdk().values().iterator().next().unit();
    List<String> cells = new ArrayList<>(List.of(row.title(), row.against()));
    cells.addAll(
        onEach(
            jdks, row, figures -> ratio(figures.ratio()) + Result.formatSpread(figures.spread())));
    cells.add(
        String.join(" / ", onEach(jdks, row, each -> Result.format(each.ours()))) + " " + unit);
    cells.add(String.join(" / ", onEach(jdks, row, each -> Result.format(each.theirs()))));
    return cells.stream()
        .map(cell -> cell.strip().replace("|", "\\|"))
        .collect(Collectors.joining(" | ", "| ", " |"));
  }

  private static List<String> onEach(
      List<Integer> jdks, PageRow row, Function<Figures, String> cell) {
    return jdks.stream()
        .map(row.byJdk()::get)
        .map(figures -> figures == null ? ABSENT : cell.apply(figures))
        .toList();
  }

  private static String ratio(double ratio) {
    String digits =
        ratio >= 0.01 && ratio < 10
            ? String.format(Locale.ROOT, "%.2f", ratio)
            : Result.format(ratio);
    return ratio < LOSS ? "**" + digits + "**" : digits;
  }
}

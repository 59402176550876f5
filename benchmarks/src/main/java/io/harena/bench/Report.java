package io.harena.bench;

import io.harena.bench.results.Result;
import io.harena.bench.results.Result.Kind;
import io.harena.bench.results.Run;
import java.io.PrintStream;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;

/** Prints and saves results, and keeps count of targets. A figure that is NaN was not measured. */
final class Report {
  /** JMH's own few allocations, spread over millions of operations, stay well below this. */
  private static final double NO_GARBAGE = 0.05;

  private static final int NARROWEST_COLUMN = 9;

  private final PrintStream out;
  private final Run run;
  private final Consumer<Result> saved;
  private final List<String> missed = new ArrayList<>();
  private int targets;
  private String suite = "";

  Report(PrintStream out, Run run, Consumer<Result> saved) {
    this.out = out;
    this.run = run;
    this.saved = saved;
  }

  void beginSuite(String name) {
    suite = name;
  }

  void note(String text) {
    out.println(text);
  }

  /** Prints one figure a measure for each contender, in the map's order. */
  void table(String workload, List<String> measures, Map<Contender, double[]> rows) {
    table(workload, measures, measures.size(), rows);
  }

  private void table(
      String workload, List<String> measures, int firstDetail, Map<Contender, double[]> rows) {
    if (rows.isEmpty()) {
      return;
    }
    out.println();
    line(workload, measures, measures);
    rows.forEach(
        (contender, figures) -> {
          List<String> cells = Arrays.stream(figures).mapToObj(Result::format).toList();
          line("  " + contender.label(), measures, cells);
          for (int i = 0; i < figures.length; i++) {
            Kind kind = i < firstDetail ? Kind.FIGURE : Kind.DETAIL;
            save(kind, workload, contender.label(), measures.get(i), figures[i]);
          }
        });
  }

  private void line(String label, List<String> measures, List<String> cells) {
    out.printf("%-50s", label);
    for (int i = 0; i < cells.size(); i++) {
      int width = Math.max(NARROWEST_COLUMN, measures.get(i).length());
      out.print(" ".repeat(2 + Math.max(0, width - cells.get(i).length())) + cells.get(i));
    }
    out.println();
  }

  void print(Timings timings) {
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    timings.results.forEach(
        (contender, time) ->
            rows.put(
                contender,
                new double[] {
                  time.nanos(),
                  time.launchMedians().min().orElseThrow(),
                  time.launchMedians().max().orElseThrow(),
                  time.heapBytes(),
                  time.over(timings.results.values().iterator().next()).nanos()
                }));
    List<String> measures = List.of(Result.NANOS, "fastest", "slowest", "heap B/op", "x first");
    table(timings.workload.name(), measures, 1, rows);
  }

  /** Saves a comparison as a row of the performance page, and returns it. */
  Comparison publish(Comparison row) {
    if (!Double.isNaN(row.ratio())) {
      save(Kind.OURS, row.title(), row.against(), row.unit(), row.ours());
      save(Kind.THEIRS, row.title(), row.against(), row.unit(), row.theirs());
      save(Kind.SPREAD, row.title(), row.against(), row.unit(), row.spread());
    }
    return row;
  }

  void atLeast(Comparison row, double target) {
    atLeast(nameOf(row), row.ratio(), target);
  }

  private static String nameOf(Comparison row) {
    return row.title() + ": x " + row.against() + Result.formatSpread(row.spread());
  }

  void atLeast(String what, double figure, double target) {
    judge(what, figure, figure >= target, "at least " + plain(target));
  }

  void atMost(String what, double figure, double target) {
    judge(what, figure, figure <= target, "at most " + plain(target));
  }

  private static String plain(double target) {
    return BigDecimal.valueOf(target)
        .round(new MathContext(3))
        .stripTrailingZeros()
        .toPlainString();
  }

  void noGarbage(Timings timings, Contender subject) {
    double bytes = timings.of(subject).heapBytes();
    judge(
        timings.workload.name() + ", " + subject.label() + ": heap B/op",
        bytes,
        bytes < NO_GARBAGE,
        "0");
  }

  /** Reports a comparison that has no target. */
  void compared(Comparison row) {
    if (!Double.isNaN(row.ratio())) {
      out.printf(Locale.ROOT, "          %s: %s%n", nameOf(row), Result.format(row.ratio()));
      save(Kind.NOTED, nameOf(row), "", "none", row.ratio());
    }
  }

  private void judge(String what, double figure, boolean met, String target) {
    if (Double.isNaN(figure)) {
      return;
    }
    String line = String.format(Locale.ROOT, "%s: %.2f, target %s", what, figure, target);
    out.println((met ? "  met     " : "  MISSED  ") + line);
    save(met ? Kind.MET : Kind.MISSED, what, "", target, figure);
    targets++;
    if (!met) {
      missed.add(line);
    }
  }

  private void save(Kind kind, String row, String contender, String measure, double value) {
    if (!Double.isNaN(value)) {
      saved.accept(new Result(run, suite, kind, row, contender, measure, value));
    }
  }

  /** Prints the misses, and tells whether targets were measured and all were met. */
  boolean summarize() {
    out.printf("%n%d of %d targets met%n", targets - missed.size(), targets);
    missed.forEach(line -> out.println("missed: " + line));
    return targets > 0 && missed.isEmpty();
  }
}

package io.harena.bench;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Prints results, and keeps count of targets. A figure that is NaN was not measured. */
final class Report {
  /** JMH's own few allocations, spread over millions of operations, stay well below this. */
  private static final double NO_GARBAGE = 0.05;

  private final PrintStream out;
  private final List<String> missed = new ArrayList<>();
  private int targets;

  Report(PrintStream out) {
    this.out = out;
  }

  void note(String text) {
    out.println(text);
  }

  void heading(String workload, String columns) {
    out.printf(Locale.ROOT, "%n%-50s%s%n", workload, columns);
  }

  void row(String label, String format, Object... figures) {
    out.printf(Locale.ROOT, "  %-48s%s%n", label, String.format(Locale.ROOT, format, figures));
  }

  void print(Timings timings) {
    if (timings.results.isEmpty()) {
      return;
    }
    heading(timings.workload, "    ns/op            range   heap B/op    ratio");
    double subject = timings.results.values().iterator().next().nanos();
    timings.results.forEach(
        (contender, timing) ->
            row(
                contender.label(),
                "%9.1f %16s %11.1f %7.2fx",
                timing.nanos(),
                String.format(Locale.ROOT, "%.1f-%.1f", timing.fastest(), timing.slowest()),
                timing.heapBytes(),
                timing.nanos() / subject));
  }

  void atLeast(String what, double figure, double target) {
    judge(what, figure, figure >= target, "at least " + target);
  }

  void atMost(String what, double figure, double target) {
    judge(what, figure, figure <= target, "at most " + target);
  }

  void noGarbage(Timings timings, Contender subject) {
    double bytes = timings.of(subject).heapBytes();
    judge(
        timings.workload + ", " + subject.label() + ": heap B/op", bytes, bytes < NO_GARBAGE, "0");
  }

  private void judge(String what, double figure, boolean met, String target) {
    if (Double.isNaN(figure)) {
      return;
    }
    String line = String.format(Locale.ROOT, "%s: %.2f, target %s", what, figure, target);
    out.println((met ? "  met     " : "  MISSED  ") + line);
    targets++;
    if (!met) {
      missed.add(line);
    }
  }

  /** Prints the misses, and tells whether targets were measured and all were met. */
  boolean summarize() {
    out.printf("%n%d of %d targets met%n", targets - missed.size(), targets);
    missed.forEach(line -> out.println("missed: " + line));
    return targets > 0 && missed.isEmpty();
  }
}

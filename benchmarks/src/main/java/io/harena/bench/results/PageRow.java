package io.harena.bench.results;

import io.harena.bench.results.Result.Kind;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A row of the performance page: Harena's figure and a peer's, by JDK. */
record PageRow(String suite, String title, String against, Map<Integer, Figures> byJdk) {
  /** Two figures of one run, in a unit where less is better. */
  record Figures(Run run, String unit, double ours, double theirs, double spread) {
    double ratio() {
      return theirs / ours;
    }
  }

  /** Returns rows in the order in which they first came, with each JDK's latest figures. */
  static List<PageRow> latestIn(List<Result> results) {
    Map<List<String>, PageRow> rows = new LinkedHashMap<>();
    for (int i = 1; i < results.size(); i++) {
      Result ours = results.get(i - 1);
      Result theirs = results.get(i);
      if (isPair(ours, theirs)) {
        Result next = results.get(Math.min(i + 1, results.size() - 1));
        double spread = next.kind() == Kind.SPREAD ? next.value() : Double.NaN;
        rows.computeIfAbsent(
                keyOf(ours),
                key -> new PageRow(ours.suite(), ours.row(), ours.contender(), new TreeMap<>()))
            .byJdk
            .put(
                ours.jdk(),
                new Figures(ours.run(), ours.measure(), ours.value(), theirs.value(), spread));
      }
    }
    return List.copyOf(rows.values());
  }

  /** The two halves of a row are saved one after the other. Half a row is ignored. */
  private static boolean isPair(Result first, Result second) {
    return first.kind() == Kind.OURS
        && second.kind() == Kind.THEIRS
        && first.run().equals(second.run())
        && keyOf(first).equals(keyOf(second));
  }

  private static List<String> keyOf(Result result) {
    return List.of(result.suite(), result.row(), result.contender());
  }

  Stream<Run> runs() {
    return byJdk.values().stream().map(Figures::run);
  }
}

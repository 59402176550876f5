package io.harena.bench.results;

import io.harena.bench.results.Result.Kind;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/** The latest result for each row on each JDK, in the order in which rows first came. */
final class Results {
  private record Key(int jdk, String suite, boolean comparison, String row) {}

  private final Map<Key, List<Result>> rows = new LinkedHashMap<>();

  /** A row is replaced whole, since only figures of one run may be compared. */
  void add(Result result) {
    if (result.kind() != Kind.DETAIL) {
      Key key = new Key(result.jdk(), result.suite(), result.kind().isComparison(), result.row());
      List<Result> row = rows.computeIfAbsent(key, absent -> new ArrayList<>());
      row.removeIf(earlier -> !earlier.run().equals(result.run()) || isSameCell(earlier, result));
      row.add(result);
    }
  }

  private static boolean isSameCell(Result first, Result second) {
    return first.contender().equals(second.contender()) && first.measure().equals(second.measure());
  }

  List<Result> all() {
    return rows.values().stream().flatMap(List::stream).toList();
  }

  /** Groups results, and keeps their order. */
  static <K> Map<K, List<Result>> groupBy(List<Result> results, Function<Result, K> key) {
    return results.stream()
        .collect(Collectors.groupingBy(key, LinkedHashMap::new, Collectors.toList()));
  }
}

package io.harena.bench.results;

import io.harena.bench.pipeline.Pipeline;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** Chooses what the chart shows: Harena and its best peers on a few workloads, on one JDK. */
record Headlines(int jdk, List<Group> groups) {
  /** Figures of one row, and so of one run. */
  record Group(String title, List<Result> bars) {}

  String conditions() {
    return groups.get(0).bars.get(0).run().conditions();
  }

  private static final int MOST_PEERS = 3;

  /** The suite whose rows have default settings and the same work on both sides. */
  private static final String SUITE = "pipelines";

  private static final List<Pipeline> ROWS =
      List.of(
          Pipeline.HTTP,
          Pipeline.FRAMES,
          Pipeline.WEB_SOCKET,
          Pipeline.FIELDS,
          Pipeline.PAIR,
          Pipeline.LARGE);

  /** Takes the JDK that has the most workloads, and of those the oldest, as the README does. */
  static Optional<Headlines> of(List<Result> results) {
    List<Result> times =
        results.stream()
            .filter(result -> result.suite().equals(SUITE) && result.measure().equals(Result.NANOS))
            .toList();
    return Results.groupBy(times, Result::jdk).entrySet().stream()
        .map(onJdk -> new Headlines(onJdk.getKey(), groupsIn(onJdk.getValue())))
        .filter(headlines -> !headlines.groups.isEmpty())
        .max(
            Comparator.<Headlines>comparingInt(headlines -> headlines.groups.size())
                .thenComparing(Headlines::jdk, Comparator.reverseOrder()));
  }

  private static List<Group> groupsIn(List<Result> times) {
    Map<String, List<Result>> rows = Results.groupBy(times, Result::row);
    return ROWS.stream()
        .map(Pipeline::title)
        .filter(rows::containsKey)
        .map(title -> new Group(title, bars(Objects.requireNonNull(rows.get(title)))))
        .toList();
  }

  private static List<Result> bars(List<Result> row) {
    Comparator<Result> fastestFirst = Comparator.comparingDouble(Result::value);
    Stream<Result> peers =
        row.stream().filter(time -> !time.isHarena()).sorted(fastestFirst).limit(MOST_PEERS);
    return Stream.concat(row.stream().filter(Result::isHarena), peers)
        .sorted(fastestFirst)
        .toList();
  }
}

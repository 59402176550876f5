package io.harena.bench.results;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Chooses what the chart shows: Harena and its best peers on a few workloads, on one JDK. */
record Headlines(int jdk, List<Group> groups) {
  /** Figures of one row, and so of one run. */
  record Group(String title, List<Result> bars) {}

  /** A title, and the rows that can fill it as {@code suite/row}, the preferred first. */
  private record Headline(String title, List<String> rows) {
    Headline(String title, String... rows) {
      this(title, List.of(rows));
    }
  }

  private static final int MOST_PEERS = 3;
  private static final List<Headline> ALL =
      List.of(
          new Headline("Pair: allocate 256 B, write, free", "limits/handle pair", "buckets/pair"),
          new Headline("Churn: replace one of 4,096", "limits/handle churn", "buckets/churn"),
          new Headline("Hand-off: free on another thread", "buckets/hand-off"),
          new Headline("ByteBuf pair", "limits/ByteBuf pair", "netty/256 B pair, event loop"),
          new Headline("ByteBuf churn", "limits/ByteBuf churn", "netty/churn"),
          new Headline("ByteBuf pair of 64 KiB", "netty/64 KiB pair"),
          new Headline("Scope of 32 allocations", "scopes/scope of 32"));

  /** Takes the JDK that has the most workloads, and of those the oldest, as the README does. */
  static Optional<Headlines> of(List<Result> results) {
    List<Result> times =
        results.stream().filter(result -> result.measure().equals(Result.NANOS)).toList();
    return Results.groupBy(times, Result::jdk).entrySet().stream()
        .map(onJdk -> new Headlines(onJdk.getKey(), groupsIn(onJdk.getValue())))
        .filter(headlines -> !headlines.groups.isEmpty())
        .max(
            Comparator.<Headlines>comparingInt(headlines -> headlines.groups.size())
                .thenComparing(Headlines::jdk, Comparator.reverseOrder()));
  }

  private static List<Group> groupsIn(List<Result> times) {
    Map<String, List<Result>> rows =
        Results.groupBy(times, time -> time.suite() + "/" + time.row());
    List<Group> groups = new ArrayList<>();
    for (Headline headline : ALL) {
      headline.rows.stream()
          .flatMap(name -> Stream.ofNullable(rows.get(name)))
          .findFirst()
          .ifPresent(row -> groups.add(new Group(headline.title, bars(row))));
    }
    return groups;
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

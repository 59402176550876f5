package io.harena.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.within;

import io.harena.bench.Timings.Timing;
import io.harena.bench.results.Result;
import io.harena.bench.results.Result.Kind;
import io.harena.bench.results.Run;
import io.harena.bench.workload.Pair;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;

class ReportTest {
  @Test
  void savesWhatItPrintsAndNothingThatWasNotMeasured() throws IOException {
    List<Result> saved = new ArrayList<>();
    Report report =
        new Report(new PrintStream(OutputStream.nullOutputStream()), Run.here(1), saved::add);
    report.beginSuite("buckets");
    Timings timings = new Timings(Workload.onPage("pair", Pair.class));
    timings.results.put(Contender.of("Harena", "buckets"), launches(0, 10, 9.6, 10.4));
    timings.results.put(Contender.of("Peer", "malloc"), launches(8, 25, 24, 26));
    report.print(timings);
    report.atLeast("fast", 2.5, 2.5);
    report.atMost("lean", 101, 100);
    report.atLeast("filtered out", Double.NaN, 1);
    report.compared(new Comparison("cost", "Peer", "ns", 1, 7));

    assertThat(saved).allMatch(result -> result.suite().equals("buckets"));
    assertThat(saved)
        .filteredOn(result -> !result.contender().equals("Harena"))
        .extracting(Result::kind, Result::row, Result::measure, Result::value)
        .containsExactly(
            tuple(Kind.FIGURE, "pair", "ns/op", 25.0),
            tuple(Kind.DETAIL, "pair", "fastest", 24.0),
            tuple(Kind.DETAIL, "pair", "slowest", 26.0),
            tuple(Kind.DETAIL, "pair", "heap B/op", 8.0),
            tuple(Kind.DETAIL, "pair", "x first", 2.5),
            tuple(Kind.MET, "fast", "at least 2.5", 2.5),
            tuple(Kind.MISSED, "lean", "at most 100", 101.0),
            tuple(Kind.NOTED, "cost: x Peer", "none", 7.0));
    assertThat(report.summarize()).isFalse();
  }

  @Test
  void comparesWithTheBestPeerAndOnlyIfEveryPeerRan() throws IOException {
    List<Result> saved = new ArrayList<>();
    Report report =
        new Report(new PrintStream(OutputStream.nullOutputStream()), Run.here(1), saved::add);
    Contender harena = Contender.of("Harena", "buckets");
    Contender slow = Contender.of("Slow", "pooled");
    Contender fast = Contender.of("Fast", "adaptive");
    Timings timings = new Timings(Workload.onPage("pair", Pair.class));
    timings.results.put(harena, Timing.of(10));
    timings.results.put(slow, Timing.of(40));
    report.atLeast(report.publish(timings.compare("Pair", harena, "best", slow, fast)), 1);
    assertThat(saved).isEmpty();

    timings.results.put(fast, Timing.of(5));
    report.atLeast(report.publish(timings.compare("Pair", harena, "best", slow, fast)), 1 / 1.3);
    assertThat(saved)
        .extracting(Result::kind, Result::row, Result::measure, Result::value)
        .containsExactly(
            tuple(Kind.OURS, "Pair", "ns", 10.0),
            tuple(Kind.THEIRS, "Pair", "ns", 5.0),
            tuple(Kind.MISSED, "Pair: x best", "at least 0.769", 0.5));
  }

  @Test
  void aRatioComesFromNeighbouringTurnsWhileTheMachineDrifts() {
    Contender harena = Contender.of("Harena", "buckets");
    Contender peer = Contender.of("Peer", "malloc");
    Timings timings = new Timings(Workload.onPage("pair", Pair.class));
    timings.add(harena, Timing.of(10, 30, 50));
    timings.add(peer, Timing.of(18, 500, 90));
    timings.add(harena, Timing.of(20, 20, 1));
    timings.add(peer, Timing.of(44, 44, 44));

    Comparison row = timings.compare("Pair", harena, "Peer", peer);
    assertThat(row.ratio()).isCloseTo(2, within(1e-9));
    assertThat(row.spread()).isCloseTo(0.1, within(1e-9));
  }

  private static Timing launches(double heapBytes, double... nanos) {
    return new Timing(DoubleStream.of(nanos).mapToObj(List::of).toList(), heapBytes);
  }
}

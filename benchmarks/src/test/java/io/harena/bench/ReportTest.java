package io.harena.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.harena.bench.Timings.Timing;
import io.harena.bench.results.Result;
import io.harena.bench.results.Result.Kind;
import io.harena.bench.results.Run;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReportTest {
  @Test
  void savesWhatItPrintsAndNothingThatWasNotMeasured() throws IOException {
    List<Result> saved = new ArrayList<>();
    Report report =
        new Report(new PrintStream(OutputStream.nullOutputStream()), Run.here(1), saved::add);
    report.beginSuite("buckets");
    Timings timings = new Timings("pair");
    timings.results.put(Contender.of("Harena", "buckets"), new Timing(10, 9, 11, 0));
    timings.results.put(Contender.of("Peer", "malloc"), new Timing(25, 24, 26, 8));
    report.print(timings);
    report.atLeast("fast", 2.5, 2.5);
    report.atMost("lean", 101, 100);
    report.atLeast("filtered out", Double.NaN, 1);
    report.compared("cost", 7);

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
            tuple(Kind.NOTED, "cost", "none", 7.0));
    assertThat(report.summarize()).isFalse();
  }
}

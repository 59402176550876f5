package io.harena.bench;

import io.harena.bench.workload.Latency;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The tail of single calls, on reserved memory, beside Netty and beside no call at all. */
final class LatencyRows {
  private static final Contender HARENA = Contender.of("Harena, reserved", "reserved");
  private static final Contender EMPTY = Contender.of("Empty loop", "empty");

  /** In the order in which {@link Latency} prints them. */
  private static final List<String> CALLS = List.of("latency of allocate", "latency of free");

  private static final List<String> MEASURES =
      List.of("p50 ns", "p99 ns", "p99.9 ns", "p99.99 ns", "max ns");
  private static final int JUDGED = MEASURES.indexOf("p99.99 ns");

  private final Lab lab;
  private final Report report;

  LatencyRows(Lab lab, Report report) {
    this.lab = lab;
    this.report = report;
  }

  void compare(List<Contender> netty) {
    List<Contender> contenders =
        Lab.concat(Lab.concat(List.of(HARENA), netty), List.of(EMPTY)).stream()
            .filter(contender -> CALLS.stream().anyMatch(call -> lab.selects(call, contender)))
            .toList();
    List<Map<Contender, double[]>> best = List.of(new LinkedHashMap<>(), new LinkedHashMap<>());
    for (int round = 0; round < lab.rounds(); round++) {
      for (Contender contender : contenders) {
        List<double[]> figures = Lab.runProgram(Latency.class, contender);
        for (int call = 0; call < CALLS.size(); call++) {
          best.get(call)
              .merge(contender, figures.get(call), (a, b) -> a[JUDGED] <= b[JUDGED] ? a : b);
        }
      }
    }
    for (int call = 0; call < CALLS.size(); call++) {
      judge(CALLS.get(call), best.get(call), netty);
    }
  }

  private void judge(String call, Map<Contender, double[]> rows, List<Contender> netty) {
    report.table(call, MEASURES, rows);
    double theirs = netty.stream().mapToDouble(peer -> tail(rows, peer)).min().orElseThrow();
    report.atMost(call + ": p99.99 x Netty's best", tail(rows, HARENA) / theirs, 0.5);
    report.compared(call + ": p99.99 x the empty loop's", tail(rows, HARENA) / tail(rows, EMPTY));
  }

  private static double tail(Map<Contender, double[]> rows, Contender contender) {
    double[] figures = rows.get(contender);
    return figures == null ? Double.NaN : figures[JUDGED];
  }
}

package io.harena.bench;

import io.harena.bench.workload.Latency;
import java.util.ArrayList;
import java.util.Comparator;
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
  private static final int JUDGED = MEASURES.indexOf("p99.9 ns");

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
    Map<Contender, List<List<double[]>>> rounds = new LinkedHashMap<>();
    for (int round = 0; round < lab.rounds(); round++) {
      for (Contender contender : contenders) {
        rounds
            .computeIfAbsent(contender, any -> new ArrayList<>())
            .add(Lab.runProgram(Latency.class, contender));
      }
    }
    for (int call = 0; call < CALLS.size(); call++) {
      Map<Contender, double[]> medians = new LinkedHashMap<>();
      for (Map.Entry<Contender, List<List<double[]>>> each : rounds.entrySet()) {
        medians.put(each.getKey(), medianRound(each.getValue(), call));
      }
      judge(CALLS.get(call), medians, netty);
    }
  }

  /** Not the best round, which would hide the very stalls that a tail is read for. */
  private static double[] medianRound(List<List<double[]>> rounds, int call) {
    return rounds.stream()
        .map(round -> round.get(call))
        .sorted(Comparator.comparingDouble(figures -> figures[JUDGED]))
        .toList()
        .get(rounds.size() / 2);
  }

  private void judge(String call, Map<Contender, double[]> rows, List<Contender> netty) {
    report.table(call, MEASURES, rows);
    double theirs = netty.stream().mapToDouble(peer -> tail(rows, peer)).min().orElseThrow();
    report.atMost(call + ": p99.9 x Netty's best", tail(rows, HARENA) / theirs, 0.5);
    report.compared(call + ": p99.9 x the empty loop's", tail(rows, HARENA) / tail(rows, EMPTY));
  }

  private static double tail(Map<Contender, double[]> rows, Contender contender) {
    double[] figures = rows.get(contender);
    return figures == null ? Double.NaN : figures[JUDGED];
  }
}

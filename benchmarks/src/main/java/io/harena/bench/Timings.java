package io.harena.bench;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/** One workload's results. A contender that did not run has NaN for its figures. */
final class Timings {
  /** The median time of an operation, the range of the iterations, and the garbage it makes. */
  record Timing(double nanos, double fastest, double slowest, double heapBytes) {}

  private static final Timing ABSENT = new Timing(Double.NaN, Double.NaN, Double.NaN, Double.NaN);

  final String workload;
  final Map<Contender, Timing> results = new LinkedHashMap<>();

  Timings(String workload) {
    this.workload = workload;
  }

  Timing of(Contender contender) {
    return results.getOrDefault(contender, ABSENT);
  }

  /** Returns how many times faster {@code subject} is than the best of {@code peers}. */
  double speedup(Contender subject, Contender... peers) {
    return Arrays.stream(peers).mapToDouble(peer -> of(peer).nanos()).min().orElseThrow()
        / of(subject).nanos();
  }
}

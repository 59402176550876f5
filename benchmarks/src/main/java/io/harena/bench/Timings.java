package io.harena.bench;

import java.util.Arrays;
import java.util.Comparator;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** One workload's results. A contender that did not run has NaN for its figures. */
final class Timings {
  /**
   * A contender's times for one operation, and the garbage that it makes.
   *
   * @param launches the nanoseconds of each turn. All contenders took theirs side by side
   */
  record Timing(List<List<Double>> launches, double heapBytes) {
    /** Returns the timing of one launch, whose garbage was not counted. */
    static Timing of(double... turns) {
      return new Timing(List.of(DoubleStream.of(turns).boxed().toList()), Double.NaN);
    }

    Timing then(Timing later) {
      return new Timing(Lab.concat(launches, later.launches), Math.max(heapBytes, later.heapBytes));
    }

    double nanos() {
      return median(launchMedians());
    }

    DoubleStream launchMedians() {
      return launches.stream().mapToDouble(turns -> median(turns.stream().mapToDouble(t -> t)));
    }

    /** Returns how many times as long this took as another, turn by turn. */
    Timing over(Timing other) {
      return new Timing(
          IntStream.range(0, Math.min(launches.size(), other.launches.size()))
              .mapToObj(launch -> ratios(launches.get(launch), other.launches.get(launch)))
              .toList(),
          Double.NaN);
    }

    private static List<Double> ratios(List<Double> above, List<Double> below) {
      return IntStream.range(0, above.size()).mapToObj(i -> above.get(i) / below.get(i)).toList();
    }
  }

  private static final Timing ABSENT = new Timing(List.of(), Double.NaN);

  final Workload workload;
  final Map<Contender, Timing> results = new LinkedHashMap<>();

  Timings(Workload workload) {
    this.workload = workload;
  }

  static double median(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    int count = sorted.length;
    return count == 0 ? Double.NaN : (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
  }

  void add(Contender contender, Timing launch) {
    results.merge(contender, launch, Timing::then);
  }

  Timing of(Contender contender) {
    return results.getOrDefault(contender, ABSENT);
  }

  Comparison compare(String title, Contender subject, String against, Contender... peers) {
    return compare(title, "ns", subject, against, peers);
  }

  /** Compares {@code subject} with the best of {@code peers}, all of which must have run. */
  Comparison compare(
      String title, String unit, Contender subject, String against, Contender... peers) {
    Timing ratios =
        results.keySet().containsAll(List.of(peers))
            ? Arrays.stream(peers)
                .map(peer -> of(peer).over(of(subject)))
                .min(Comparator.comparingDouble(Timing::nanos))
                .orElseThrow()
            : ABSENT;
    DoubleSummaryStatistics range = ratios.launchMedians().summaryStatistics();
    double spread =
        range.getCount() < 2 ? Double.NaN : (range.getMax() - range.getMin()) / 2 / ratios.nanos();
    double ours = of(subject).nanos();
    return new Comparison(title, against, unit, ours, ours * ratios.nanos(), spread);
  }
}

package io.harena.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/**
 * A row's turns, seen through one measure, and the claims that a suite makes of them. A contender
 * that did not run has NaN for its figures, and claims about it are dropped.
 */
final class Scores {
  /** The target for being no worse than the peer, with room for noise. */
  static final double LEVEL = 0.95;

  static final double NO_TARGET = Double.NaN;

  /** Bytes an operation. Rare slow paths, spread over a turn's operations, stay well below this. */
  private static final double NO_GARBAGE = 0.05;

  /** The median of the launches' medians, and half their range as a fraction of it. */
  record Figure(double median, double spread) {
    static Figure of(DoubleStream values) {
      double[] sorted = values.sorted().toArray();
      int count = sorted.length;
      double median = count == 0 ? Double.NaN : (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
      return new Figure(
          median, count < 2 ? Double.NaN : (sorted[count - 1] - sorted[0]) / 2 / median);
    }

    String plusOrMinus() {
      return Double.isFinite(spread) ? " ±" + Math.round(100 * spread) + "%" : "";
    }
  }

  /** One turn of each contender, and its figures by measure. */
  record Round(Map<Contender, Map<String, Double>> turns) {
    /** A program in C has no garbage and no JIT, and prints neither. */
    double of(Contender contender, String measure) {
      Map<String, Double> turn = turns.get(contender);
      return turn == null ? Double.NaN : turn.getOrDefault(measure, 0.0);
    }
  }

  private final Row row;
  private final Report report;
  private final List<List<Round>> launches = new ArrayList<>();
  private final Set<Contender> ran = new LinkedHashSet<>();
  private final Set<String> measures = new TreeSet<>();
  private String measure = Loop.TIME;

  Scores(Row row, Report report) {
    this.row = row;
    this.report = report;
  }

  void add(List<Round> launch) {
    launches.add(launch);
    ran.addAll(launch.get(0).turns.keySet());
    launch.get(0).turns.values().forEach(turn -> measures.addAll(turn.keySet()));
    measures.remove(Player.COMPILING);
  }

  /** Chooses the measure of the calls that follow. It is {@link Loop#TIME} at first. */
  Scores by(String chosen) {
    if (!ran.isEmpty() && !measures.contains(chosen)) {
      throw new IllegalArgumentException("no measure '" + chosen + "' among " + measures);
    }
    measure = chosen;
    return this;
  }

  private Figure figure(ToDoubleFunction<Round> value) {
    return Figure.of(
        launches.stream().mapToDouble(each -> Figure.of(each.stream().mapToDouble(value)).median));
  }

  double median(Contender contender) {
    return figure(round -> round.of(contender, measure)).median;
  }

  void compare(String title, double target, Contender subject, Contender peer) throws IOException {
    compare(title, target, subject, peer.label(), peer);
  }

  /** Claims that {@code subject} beats the best of {@code peers}, if all of them ran. */
  void compare(String title, double target, Contender subject, String against, Contender... peers)
      throws IOException {
    if (ran.contains(subject) && ran.containsAll(List.of(peers))) {
      Figure ratio =
          Stream.of(peers)
              .map(peer -> figure(round -> round.of(peer, measure) / round.of(subject, measure)))
              .min(Comparator.comparingDouble(Figure::median))
              .orElseThrow();
      atLeast(title + ": x " + against + ratio.plusOrMinus(), ratio.median, target);
      String digits = Report.format(ratio.median);
      report.save(
          row.published() && !against.equals(Lab.OTHER_BUILD),
          title,
          against,
          (digits.startsWith("0") ? "**" + digits + "**" : digits) + ratio.plusOrMinus(),
          Report.format(median(subject)),
          Report.format(median(subject) * ratio.median),
          measure.substring(measure.lastIndexOf(' ') + 1));
    }
  }

  void atLeast(String what, double figure, double target) {
    report.judge(what, figure, figure >= target, "at least", target);
  }

  void atMost(String what, double figure, double target) {
    report.judge(what, figure, figure <= target, "at most", target);
  }

  /** Goes by the mean, since a median would hide garbage that comes in bursts. */
  void noGarbage(Contender... subjects) {
    List<Round> all = launches.stream().flatMap(List::stream).toList();
    for (Contender each : subjects) {
      double sum = all.stream().mapToDouble(round -> round.of(each, Loop.GARBAGE)).sum();
      atMost(row.name() + ", " + each.label() + ": garbage", sum / all.size(), NO_GARBAGE);
    }
  }

  /** Prints every figure, and compares each contender with its twin from another build. */
  void print(Map<Contender, Contender> twins) throws IOException {
    report.out.print(ran.isEmpty() ? "" : "\n" + row.name() + "\n");
    for (Contender contender : ran) {
      report.out.printf("  %-44s", contender.label());
      for (String each : measures) {
        Figure figure = figure(round -> round.of(contender, each));
        report.out.printf("  %s: %-12s", each, Report.format(figure.median) + figure.plusOrMinus());
      }
      report.out.println();
    }
    for (Map.Entry<Contender, Contender> twin : twins.entrySet()) {
      for (String each : measures.stream().filter(one -> !one.equals(Loop.GARBAGE)).toList()) {
        String title = row.name() + ", " + twin.getKey().label() + ", " + each;
        by(each).compare(title, NO_TARGET, twin.getKey(), Lab.OTHER_BUILD, twin.getValue());
      }
    }
    measure = Loop.TIME;
  }
}

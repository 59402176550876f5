package io.harena.bench;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.IntToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A row's turns, seen through one measure, and the claims that a suite makes of them. A contender
 * that did not run has NaN for its figures, and claims about it are dropped.
 */
public final class Scores {
  /** The target for being no worse than the peer, with room for noise. */
  public static final double LEVEL = 0.95;

  public static final double NO_TARGET = Double.NaN;

  /** The loop's own few allocations, spread over a turn's operations, stay well below this. */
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
  }

  private final Row row;
  private final Report report;
  private final SortedSet<String> measures = new TreeSet<>();

  /** By contender, launch, turn and measure. */
  private final Map<Contender, List<List<Map<String, Double>>>> results = new LinkedHashMap<>();

  private String measure = Loop.TIME;

  Scores(Row row, Report report) {
    this.row = row;
    this.report = report;
  }

  void add(Contender contender, List<Map<String, Double>> launch) {
    results.computeIfAbsent(contender, first -> new ArrayList<>()).add(launch);
    measures.addAll(launch.get(0).keySet());
    measures.remove(Player.COMPILING);
  }

  /** Chooses the measure of the calls that follow. It is {@link Loop#TIME} at first. */
  public Scores by(String chosen) {
    if (!results.isEmpty() && !measures.contains(chosen)) {
      throw new IllegalArgumentException("no measure '" + chosen + "' among " + measures);
    }
    measure = chosen;
    return this;
  }

  private List<double[]> launches(Contender contender, String of) {
    return results.getOrDefault(contender, List.of()).stream()
        .map(turns -> turns.stream().mapToDouble(turn -> turn.getOrDefault(of, 0.0)).toArray())
        .toList();
  }

  private Figure figure(Contender contender, String of) {
    Stream<DoubleStream> launches = launches(contender, of).stream().map(DoubleStream::of);
    return Figure.of(launches.mapToDouble(turns -> Figure.of(turns).median));
  }

  public double median(Contender contender) {
    return figure(contender, measure).median;
  }

  /** Returns how many times less {@code subject} took than {@code peer}, turn by turn. */
  private Figure ratio(Contender subject, Contender peer, String of) {
    List<double[]> ours = launches(subject, of);
    List<double[]> theirs = launches(peer, of);
    IntToDoubleFunction ofLaunch =
        launch -> {
          IntStream turns = IntStream.range(0, ours.get(launch).length);
          return Figure.of(turns.mapToDouble(i -> theirs.get(launch)[i] / ours.get(launch)[i]))
              .median;
        };
    int both = Math.min(ours.size(), theirs.size());
    return Figure.of(IntStream.range(0, both).mapToDouble(ofLaunch));
  }

  public void compare(String title, double target, Contender subject, Contender peer) {
    compare(title, target, subject, peer.label(), peer);
  }

  /** Claims that {@code subject} beats the best of {@code peers}, if all of them ran. */
  public void compare(
      String title, double target, Contender subject, String against, Contender... peers) {
    if (results.containsKey(subject) && results.keySet().containsAll(List.of(peers))) {
      Figure ratio =
          Stream.of(peers)
              .map(peer -> ratio(subject, peer, measure))
              .min(Comparator.comparingDouble(Figure::median))
              .orElseThrow();
      atLeast(title + ": x " + against + Report.spread(ratio.spread), ratio.median, target);
      if (row.published()) {
        String unit = measure.substring(measure.lastIndexOf(' ') + 1);
        report.save("ours", title, against, unit, median(subject));
        report.save("theirs", title, against, unit, median(subject) * ratio.median);
        report.save("spread", title, against, unit, ratio.spread);
      }
    }
  }

  /** Compares on every measure but garbage, with no target and not for the page. */
  void compareAll(Contender subject, String against, Contender peer) {
    for (String each : measures.stream().filter(one -> !one.equals(Loop.GARBAGE)).toList()) {
      Figure ratio = ratio(subject, peer, each);
      String title = row.name() + ", " + subject.label() + ", " + each;
      atLeast(title + ": x " + against + Report.spread(ratio.spread), ratio.median, NO_TARGET);
    }
  }

  public void atLeast(String what, double figure, double target) {
    report.judge(what, figure, figure >= target, "at least", target);
  }

  public void atMost(String what, double figure, double target) {
    report.judge(what, figure, figure <= target, "at most", target);
  }

  /** Goes by the worst launch's mean, since a median would hide garbage that comes in bursts. */
  public void noGarbage(Contender... subjects) {
    for (Contender each : subjects) {
      launches(each, Loop.GARBAGE).stream()
          .mapToDouble(turns -> DoubleStream.of(turns).sum() / turns.length)
          .max()
          .ifPresent(b -> atMost(row.name() + ", " + each.label() + ": garbage", b, NO_GARBAGE));
    }
  }

  void print() {
    if (results.isEmpty()) {
      return;
    }
    boolean timed = measures.contains(Loop.TIME);
    Contender first = results.keySet().iterator().next();
    List<String> header = new ArrayList<>(measures);
    header.add(timed ? "x first" : "");
    report.out.println();
    report.line(row.name(), header, header);
    for (Contender contender : results.keySet()) {
      List<String> cells = new ArrayList<>();
      for (String each : measures) {
        Figure figure = figure(contender, each);
        cells.add(Report.format(figure.median) + Report.spread(figure.spread));
        report.save("figure", row.name(), contender.label(), each, figure.median);
      }
      cells.add(timed ? Report.format(ratio(first, contender, Loop.TIME).median) : "");
      report.line("  " + contender.label(), header, cells);
    }
  }
}

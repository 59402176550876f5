package io.harena.bench.results;

import java.util.Locale;

/**
 * One printed number.
 *
 * @param row the workload, or for a comparison what is compared
 * @param contender empty for a verdict; in a row of the page, the peer
 * @param measure the unit, or for a verdict its target
 */
public record Result(
    Run run, String suite, Kind kind, String row, String contender, String measure, double value) {
  /** What a number is for. */
  public enum Kind {
    FIGURE,
    /** The spread or the garbage behind a figure. */
    DETAIL,
    MET,
    MISSED,
    /** A comparison with no target. */
    NOTED,
    /** Harena's figure in a row of the performance page. */
    OURS,
    /** The peer's figure in that row. */
    THEIRS,
    /** How far the launches of that row differ, if it had several. */
    SPREAD
  }

  public static final String NANOS = "ns/op";

  /** Writes a number to about three digits. */
  public static String format(double value) {
    double size = Math.abs(value);
    if (size > 0 && size < 0.01) {
      return String.format(Locale.ROOT, "%.4f", value);
    }
    int decimals = size >= 100 || size == Math.rint(size) ? 0 : size >= 10 ? 1 : 2;
    return String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  /** Writes a fraction as a percentage either way, after a space, and NaN as nothing. */
  public static String formatSpread(double spread) {
    return Double.isNaN(spread) ? "" : " ±" + Math.round(100 * spread) + "%";
  }

  int jdk() {
    return run.jdk().feature();
  }
}

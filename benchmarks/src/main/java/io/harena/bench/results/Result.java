package io.harena.bench.results;

import java.util.Locale;

/**
 * One printed number.
 *
 * @param row the workload, or for a comparison what is compared
 * @param contender empty for a comparison
 * @param measure the unit, or for a comparison its target
 */
public record Result(
    Run run, String suite, Kind kind, String row, String contender, String measure, double value) {
  /** What a number is for. */
  public enum Kind {
    FIGURE,
    /** Saved, but left out of the tables. */
    DETAIL,
    MET,
    MISSED,
    /** A comparison with no target. */
    NOTED;

    boolean isComparison() {
      return this != FIGURE && this != DETAIL;
    }
  }

  public static final String NANOS = "ns/op";

  /** Writes a number to about three digits. */
  public static String format(double value) {
    double size = Math.abs(value);
    int decimals = size >= 100 || size == Math.rint(size) ? 0 : size >= 10 ? 1 : 2;
    return String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  int jdk() {
    return run.jdk().feature();
  }

  boolean isHarena() {
    return contender.startsWith("Harena");
  }
}

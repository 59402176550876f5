package io.harena.bench;

/**
 * Harena's figure beside a peer's, in a unit where less is better. A figure that was not measured
 * is NaN.
 *
 * @param spread half the range of the launches' ratios, as a fraction of the ratio
 */
record Comparison(
    String title, String against, String unit, double ours, double theirs, double spread) {
  /** The target for being no worse than the peer, with room for noise. */
  static final double LEVEL = 0.95;

  Comparison(String title, String against, String unit, double ours, double theirs) {
    this(title, against, unit, ours, theirs, Double.NaN);
  }

  /** Returns how many times better Harena is. */
  double ratio() {
    return theirs / ours;
  }
}

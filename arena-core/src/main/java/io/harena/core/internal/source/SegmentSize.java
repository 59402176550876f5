package io.harena.core.internal.source;

/** The argument check that all sources share. */
final class SegmentSize {
  private SegmentSize() {}

  static void check(int bytes, int granularity) {
    if (bytes <= 0 || bytes % granularity != 0) {
      throw new IllegalArgumentException(
          "segment size " + bytes + " is not a positive multiple of " + granularity);
    }
  }
}

package io.harena.concurrent.internal.page;

/**
 * The scale on which runs of pages and slots are both measured: each length up to 16, and then
 * eight for each doubling. Rounding up to a level wastes under 12.5%.
 */
public final class Levels {
  private Levels() {}

  /** Returns the lowest level that is at least so long. */
  public static int atLeast(int length) {
    int last = length - 1;
    int shift = 28 - Integer.numberOfLeadingZeros(last | 8);
    return (shift << 3) + (last >>> shift);
  }

  public static int length(int level) {
    return level < 8 ? level + 1 : ((level & 7) + 9) << ((level >> 3) - 1);
  }
}

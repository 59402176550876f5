package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.SpanRecords.NIL;

/**
 * The free spans, in lists by length: 32 bins to each doubling. Two levels of bits say which bins
 * are occupied, so every call but a walk takes bounded time.
 *
 * <p>A heap searches on every allocation, so it cannot use a source's {@code FreeRuns}, which is
 * linear and makes garbage. Nor would a bitmap do: spans are as fine as 8 bytes, in regions of up
 * to 2 GiB.
 */
final class FreeBins {
  private static final int STEP_BITS = 5;
  private static final int STEPS = 1 << STEP_BITS;

  /** No span is shorter than 8 bytes, so each short length has a bin to itself. */
  private static final int UNIT_BITS = 3;

  private final SpanRecords records;
  private final int[] heads = new int[STEPS * STEPS];
  private final int[] occupiedSteps = new int[STEPS];
  private int occupiedLevels;

  FreeBins(SpanRecords records) {
    this.records = records;
  }

  static int binOf(int length) {
    int units = length >>> UNIT_BITS;
    int shift = Integer.SIZE - 1 - STEP_BITS - Integer.numberOfLeadingZeros(units | STEPS);
    return (shift << STEP_BITS) + (units >>> shift);
  }

  /** Returns the lowest bin in which every span has at least {@code length} bytes. */
  static int binSureOf(int length) {
    return binOf(length - 1) + 1;
  }

  /** Returns the first span of the lowest occupied bin from {@code bin} up, or {@code NIL}. */
  int firstFrom(int bin) {
    int level = bin >>> STEP_BITS;
    int steps = occupiedSteps[level] & (-1 << bin);
    if (steps == 0) {
      int levels = occupiedLevels & (-2 << level);
      if (levels == 0) {
        return NIL;
      }
      level = Integer.numberOfTrailingZeros(levels);
      steps = occupiedSteps[level];
    }
    return heads[(level << STEP_BITS) + Integer.numberOfTrailingZeros(steps)];
  }

  /** Continues a walk through the free spans, from short bins to long. */
  int after(int span) {
    int next = records.nextFree(span);
    return next != NIL ? next : firstFrom(records.bin(span) + 1);
  }

  void add(int span) {
    int bin = binOf(records.length(span));
    int next = heads[bin];
    records.setBin(span, bin);
    records.setPreviousFree(span, NIL);
    records.setNextFree(span, next);
    records.setPreviousFree(next, span);
    heads[bin] = span;
    occupiedSteps[bin >>> STEP_BITS] |= 1 << bin;
    occupiedLevels |= 1 << (bin >>> STEP_BITS);
  }

  void remove(int span) {
    int previous = records.previousFree(span);
    int next = records.nextFree(span);
    records.setPreviousFree(next, previous);
    if (previous != NIL) {
      records.setNextFree(previous, next);
      return;
    }
    int bin = records.bin(span);
    assert heads[bin] == span : "not in its bin";
    heads[bin] = next;
    if (next == NIL) {
      int level = bin >>> STEP_BITS;
      occupiedSteps[level] &= ~(1 << bin);
      if (occupiedSteps[level] == 0) {
        occupiedLevels &= ~(1 << level);
      }
    }
  }

  /** Moves a span whose length has changed, if its bin has too. A long span's seldom has. */
  void update(int span) {
    if (binOf(records.length(span)) != records.bin(span)) {
      remove(span);
      add(span);
    }
  }
}

package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.BlockRecords.NIL;

/**
 * The free blocks, in lists by length: 32 bins to each doubling. Two levels of bits say which bins
 * are occupied, so every call but a walk takes bounded time.
 */
final class FreeBins {
  private static final int STEP_BITS = 5;
  private static final int STEPS = 1 << STEP_BITS;

  /** No block is shorter than 8 bytes, so each short length has a bin to itself. */
  private static final int UNIT_BITS = 3;

  private final BlockRecords records;
  private final int[] heads = new int[STEPS * STEPS];
  private final int[] occupiedSteps = new int[STEPS];
  private int occupiedLevels;

  FreeBins(BlockRecords records) {
    this.records = records;
  }

  static int binOf(int length) {
    int units = length >>> UNIT_BITS;
    int shift = Integer.SIZE - 1 - STEP_BITS - Integer.numberOfLeadingZeros(units | STEPS);
    return (shift << STEP_BITS) + (units >>> shift);
  }

  /** Returns the lowest bin in which every block has at least {@code length} bytes. */
  static int binSureOf(int length) {
    return binOf(length - 1) + 1;
  }

  /** Returns the first block of the lowest occupied bin from {@code bin} up, or {@code NIL}. */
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

  /** Continues a walk through the free blocks, from short bins to long. */
  int after(int block) {
    int next = records.nextFree(block);
    return next != NIL ? next : firstFrom(records.bin(block) + 1);
  }

  void add(int block) {
    int bin = binOf(records.length(block));
    int next = heads[bin];
    records.setBin(block, bin);
    records.setPreviousFree(block, NIL);
    records.setNextFree(block, next);
    records.setPreviousFree(next, block);
    heads[bin] = block;
    occupiedSteps[bin >>> STEP_BITS] |= 1 << bin;
    occupiedLevels |= 1 << (bin >>> STEP_BITS);
  }

  void remove(int block) {
    int previous = records.previousFree(block);
    int next = records.nextFree(block);
    records.setPreviousFree(next, previous);
    if (previous != NIL) {
      records.setNextFree(previous, next);
      return;
    }
    int bin = records.bin(block);
    heads[bin] = next;
    if (next == NIL) {
      int level = bin >>> STEP_BITS;
      occupiedSteps[level] &= ~(1 << bin);
      if (occupiedSteps[level] == 0) {
        occupiedLevels &= ~(1 << level);
      }
    }
  }

  /** Moves a block whose length has changed, if its bin has too. A long block's seldom has. */
  void update(int block) {
    if (binOf(records.length(block)) != records.bin(block)) {
      remove(block);
      add(block);
    }
  }
}

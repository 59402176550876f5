package io.harena.core.internal.heap;

import io.harena.core.Allocator;
import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import java.util.function.LongSupplier;

/**
 * One record for each block, free or live, chained in address order within its region.
 *
 * <p>A record's number is the index of a {@linkplain Handles handle}, and its state word is one of:
 *
 * <pre>
 * live   the handle
 * free   ~(the next handle), which is negative
 * spent  ~0: the generations have run out, and the record is dropped at the next chance
 * </pre>
 *
 * <p>Record {@link #NIL} ends every chain. It is neither free nor live and may be written to, which
 * spares the callers a test.
 */
final class BlockRecords {
  static final int NIL = 0;

  static final int MAX_RECORDS = 1 << 26;

  private static final long SPENT = ~Allocator.NONE;
  private static final int FIRST_CAPACITY = 64;

  /** A new region, a remainder on each side and the heir of a spent record. */
  private static final int MOST_PER_OPERATION = 4;

  private static final int START = 0;
  private static final int LENGTH = 1;
  private static final int BELOW = 2;
  private static final int ABOVE = 3;
  private static final int REGION = 4;
  private static final int BIN = 5;
  private static final int PREVIOUS_FREE = 6;
  private static final int NEXT_FREE = 7;
  private static final int STRIDE = 8;

  // A live block is in no bin, so it has other uses for the links.
  private static final int SIZE = PREVIOUS_FREE;
  private static final int ALIGNMENT = NEXT_FREE;

  private final LongSupplier firstStamps;
  private final ExtentTable extents;
  private int[] fields = new int[STRIDE];
  private long[] states = new long[1];
  private int firstUnused = NIL;
  private int unusedCount;

  BlockRecords(ExtentTable extents, LongSupplier firstStamps) {
    this.extents = extents;
    this.firstStamps = firstStamps;
  }

  /** Makes sure of the records for one operation, so that it cannot fail half done. */
  boolean ensureRoom() {
    return unusedCount >= MOST_PER_OPERATION || grow();
  }

  private boolean grow() {
    int old = states.length;
    if (old == MAX_RECORDS) {
      return false;
    }
    int capacity = Math.max(FIRST_CAPACITY, 2 * old);
    int[] moreFields = Arrays.copyOf(fields, capacity * STRIDE);
    long[] moreStates = Arrays.copyOf(states, capacity);
    for (int block = old; block < capacity; block++) {
      moreStates[block] = ~(Handles.freeState(firstStamps.getAsLong()) | block);
    }
    extents.useStates(moreStates);
    fields = moreFields;
    states = moreStates;
    for (int block = capacity - 1; block >= old; block--) {
      discard(block);
    }
    return true;
  }

  /** Returns a record that is not live, between two neighbours. */
  int create(int region, int start, int length, int below, int above) {
    int block = firstUnused;
    firstUnused = nextFree(block);
    unusedCount--;
    set(block, REGION, region);
    setRange(block, start, length);
    link(below, block);
    link(block, above);
    return block;
  }

  /** Takes back a record that nothing links to any longer. */
  void discard(int block) {
    if (states[block] != SPENT) {
      setNextFree(block, firstUnused);
      firstUnused = block;
      unusedCount++;
    }
  }

  /** Cuts a block after {@code length} bytes, and returns the record of the upper part. */
  int split(int block, int length) {
    int upper =
        create(region(block), start(block) + length, length(block) - length, block, above(block));
    set(block, LENGTH, length);
    return upper;
  }

  /** Joins the upper neighbour to a block. */
  void absorbAbove(int block) {
    int upper = above(block);
    set(block, LENGTH, length(block) + length(upper));
    link(block, above(upper));
    discard(upper);
  }

  /** Joins the lower neighbour to a block. */
  void absorbBelow(int block) {
    int lower = below(block);
    setRange(block, start(lower), length(lower) + length(block));
    link(below(lower), block);
    discard(lower);
  }

  private void link(int lower, int upper) {
    set(lower, ABOVE, upper);
    set(upper, BELOW, lower);
  }

  /** Makes a block that is in no bin live, and returns its handle. */
  long issue(int block, int size, int alignment) {
    int issuer =
        states[block] != SPENT
            ? block
            : create(region(block), start(block), length(block), below(block), above(block));
    set(issuer, SIZE, size);
    set(issuer, ALIGNMENT, alignment);
    long handle = ~states[issuer];
    states[issuer] = handle;
    return handle;
  }

  /** Ends a live block's handle, and with it the views. */
  void revoke(int block) {
    long next = Handles.successor(states[block]);
    states[block] = Handles.isSpent(next) ? SPENT : ~next;
  }

  /** Returns the live block that a handle names, or {@link #NIL}. */
  int find(long handle) {
    int block = (int) handle & (states.length - 1);
    return handle > 0 && states[block] == handle ? block : NIL;
  }

  int capacity() {
    return states.length;
  }

  boolean isLive(int block) {
    return states[block] > 0;
  }

  boolean isFree(int block) {
    return states[block] < 0;
  }

  boolean fillsRegion(int block) {
    return (below(block) | above(block)) == NIL;
  }

  /** Returns the block's offset in the heap. */
  long offset(int block) {
    return Regions.offsetOf(region(block)) + start(block);
  }

  int start(int block) {
    return get(block, START);
  }

  int length(int block) {
    return get(block, LENGTH);
  }

  int end(int block) {
    return start(block) + length(block);
  }

  void setRange(int block, int start, int length) {
    set(block, START, start);
    set(block, LENGTH, length);
  }

  int below(int block) {
    return get(block, BELOW);
  }

  int above(int block) {
    return get(block, ABOVE);
  }

  int region(int block) {
    return get(block, REGION);
  }

  int size(int block) {
    return get(block, SIZE);
  }

  int alignment(int block) {
    return get(block, ALIGNMENT);
  }

  int bin(int block) {
    return get(block, BIN);
  }

  void setBin(int block, int bin) {
    set(block, BIN, bin);
  }

  int previousFree(int block) {
    return get(block, PREVIOUS_FREE);
  }

  void setPreviousFree(int block, int previous) {
    set(block, PREVIOUS_FREE, previous);
  }

  int nextFree(int block) {
    return get(block, NEXT_FREE);
  }

  void setNextFree(int block, int next) {
    set(block, NEXT_FREE, next);
  }

  private int get(int block, int field) {
    return fields[block * STRIDE + field];
  }

  private void set(int block, int field, int value) {
    fields[block * STRIDE + field] = value;
  }
}

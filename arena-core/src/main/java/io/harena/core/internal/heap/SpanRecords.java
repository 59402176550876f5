package io.harena.core.internal.heap;

import static io.harena.core.internal.heap.RecordPages.SPENT;
import static io.harena.core.internal.heap.RecordPages.STRIDE;
import static io.harena.core.internal.heap.RecordPages.pageOf;
import static io.harena.core.internal.heap.RecordPages.slotOf;

import io.harena.core.internal.view.Handles;

/**
 * One record for each span, free or live, chained in address order within its region.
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
final class SpanRecords {
  static final int NIL = 0;

  private static final int START = 0;
  private static final int LENGTH = 1;
  private static final int BELOW = 2;
  private static final int ABOVE = 3;
  private static final int REGION = 4;
  private static final int BIN = 5;
  private static final int PREVIOUS_FREE = 6;
  private static final int NEXT_FREE = 7;

  // A live span is in no bin, so it has other uses for the links.
  private static final int SIZE = PREVIOUS_FREE;
  private static final int ALIGNMENT = NEXT_FREE;

  private final RecordPages pages;
  private final Regions regions;

  SpanRecords(RecordPages pages, Regions regions) {
    this.pages = pages;
    this.regions = regions;
  }

  /** Returns a record that is not live, between two neighbours. */
  int create(int region, int start, int length, int below, int above) {
    int span = pages.take(regions.get(region));
    int[] page = page(span);
    int at = at(span);
    page[at + REGION] = region;
    page[at + START] = start;
    page[at + LENGTH] = length;
    page[at + BELOW] = below;
    page[at + ABOVE] = above;
    set(below, ABOVE, span);
    set(above, BELOW, span);
    return span;
  }

  /** Takes back a record that nothing links to any longer. */
  private void discard(int span) {
    pages.give(regions.get(region(span)), span);
  }

  /** Cuts a span after {@code length} bytes, and returns the record of the upper part. */
  int split(int span, int length) {
    int upper =
        create(region(span), start(span) + length, length(span) - length, span, above(span));
    set(span, LENGTH, length);
    return upper;
  }

  /** Joins the upper neighbour to a span. */
  void absorbAbove(int span) {
    int upper = above(span);
    set(span, LENGTH, length(span) + length(upper));
    link(span, above(upper));
    discard(upper);
  }

  /** Joins the lower neighbour to a span. */
  void absorbBelow(int span) {
    int lower = below(span);
    setRange(span, start(lower), length(lower) + length(span));
    link(below(lower), span);
    discard(lower);
  }

  private void link(int lower, int upper) {
    set(lower, ABOVE, upper);
    set(upper, BELOW, lower);
  }

  /** Makes a span that is in no bin live, and returns its handle. */
  long issue(int span, int size, int alignment) {
    assert isFree(span) && size <= length(span);
    int issuer = state(span) != SPENT ? span : replace(span);
    set(issuer, SIZE, size);
    set(issuer, ALIGNMENT, alignment);
    long handle = ~state(issuer);
    setState(issuer, handle);
    return handle;
  }

  private int replace(int spent) {
    int heir = create(region(spent), start(spent), length(spent), below(spent), above(spent));
    discard(spent);
    return heir;
  }

  /** Ends a live span's handle, and with it the views. */
  void revoke(int span) {
    long next = Handles.successor(state(span));
    setState(span, Handles.isSpent(next) ? SPENT : ~next);
  }

  /** Returns the live span that a handle names, or {@link #NIL}. */
  int find(long handle) {
    int span = (int) handle & (capacity() - 1);
    return handle > 0 && state(span) == handle ? span : NIL;
  }

  int capacity() {
    return pages.capacity();
  }

  boolean isLive(int span) {
    return state(span) > 0;
  }

  boolean isFree(int span) {
    return state(span) < 0;
  }

  boolean fillsRegion(int span) {
    return (below(span) | above(span)) == NIL;
  }

  /** Returns the span's offset in the heap. */
  long offset(int span) {
    return Regions.offsetOf(region(span)) + start(span);
  }

  int start(int span) {
    return get(span, START);
  }

  int length(int span) {
    return get(span, LENGTH);
  }

  int end(int span) {
    return start(span) + length(span);
  }

  void setRange(int span, int start, int length) {
    set(span, START, start);
    set(span, LENGTH, length);
  }

  int below(int span) {
    return get(span, BELOW);
  }

  int above(int span) {
    return get(span, ABOVE);
  }

  int region(int span) {
    return get(span, REGION);
  }

  int size(int span) {
    return get(span, SIZE);
  }

  int alignment(int span) {
    return get(span, ALIGNMENT);
  }

  int bin(int span) {
    return get(span, BIN);
  }

  void setBin(int span, int bin) {
    set(span, BIN, bin);
  }

  int previousFree(int span) {
    return get(span, PREVIOUS_FREE);
  }

  void setPreviousFree(int span, int previous) {
    set(span, PREVIOUS_FREE, previous);
  }

  int nextFree(int span) {
    return get(span, NEXT_FREE);
  }

  void setNextFree(int span, int next) {
    set(span, NEXT_FREE, next);
  }

  private int[] page(int span) {
    return pages.fields[pageOf(span)];
  }

  private static int at(int span) {
    return slotOf(span) * STRIDE;
  }

  private int get(int span, int field) {
    return page(span)[at(span) + field];
  }

  private void set(int span, int field, int value) {
    page(span)[at(span) + field] = value;
  }

  private long state(int span) {
    return pages.states[pageOf(span)][slotOf(span)];
  }

  private void setState(int span, long state) {
    pages.states[pageOf(span)][slotOf(span)] = state;
  }
}

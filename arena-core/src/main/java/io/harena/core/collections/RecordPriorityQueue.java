package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import java.util.Comparator;
import java.util.NoSuchElementException;
import java.util.Objects;

/**
 * A binary heap of records, whose head is the least by a comparator. Ties leave in any order.
 * Adding and removing take logarithmic time.
 *
 * <p>Every comparison is made before any record moves, so a comparator that throws changes nothing.
 * The comparator must not write to, repoint or keep the blocks it is given. If it tries to change
 * the queue, that call throws {@link IllegalStateException}.
 *
 * <p>Records move. A block from {@link #element} kept past an addition or a removal sees whichever
 * record is the head now, or the last head's bytes while the queue is empty. That place lasts until
 * the queue or its allocator is closed.
 *
 * <p>For one thread at a time. {@link RecordCollection} gives the rules for memory and blocks.
 */
public final class RecordPriorityQueue extends RecordCollection {
  private final Comparator<? super Block> comparator;
  private final Block left = Block.create().asReadOnly();
  private final Block right = Block.create().asReadOnly();
  private final Block appended = Block.create();
  private boolean comparing;

  private RecordPriorityQueue(Records records, Comparator<? super Block> comparator) {
    super(records);
    this.comparator = comparator;
  }

  /**
   * Returns an empty queue that takes memory as it needs it.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   */
  public static RecordPriorityQueue growing(
      Allocator allocator, int recordSize, Comparator<? super Block> comparator) {
    Objects.requireNonNull(comparator, "comparator");
    return new RecordPriorityQueue(
        Records.growing(allocator, recordSize, Records.Ends.LAST), comparator);
  }

  /**
   * Returns an empty queue that holds the memory for {@code capacity} records and never grows.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   * @param capacity from 1 to 1,000,000,000
   * @throws ArenaExhaustedException if the memory cannot be had; none is kept
   */
  public static RecordPriorityQueue fixed(
      Allocator allocator, int recordSize, int capacity, Comparator<? super Block> comparator) {
    Objects.requireNonNull(comparator, "comparator");
    return new RecordPriorityQueue(
        Records.fixed(allocator, recordSize, capacity, Records.Ends.LAST), comparator);
  }

  /**
   * Adds a copy of the bytes that {@code source} views.
   *
   * @throws IllegalArgumentException unless the source is exactly one record long
   * @throws ArenaExhaustedException if it does not fit
   */
  public void add(Block source) {
    insert(source, true);
  }

  /** As {@link #add}, but returns false if the record does not fit. */
  public boolean tryAdd(Block source) {
    return insert(source, false);
  }

  /**
   * Points {@code block} at the head and returns it. Do not change the bytes that order it.
   *
   * @throws NoSuchElementException if the queue is empty
   */
  public Block element(Block block) {
    return records.getFirst(block);
  }

  /**
   * Removes the head. Read it first, with {@link #element}.
   *
   * @throws NoSuchElementException if the queue is empty
   */
  public void remove() {
    checkNotComparing();
    records.checkNotEmpty();
    int last = size() - 1;
    int place = placeForSinking(last);
    // Counted from 1, a node's ancestors are the prefixes of its number.
    int number = place + 1;
    for (int below = 30 - Integer.numberOfLeadingZeros(number); below >= 0; below--) {
      int node = (number >>> below) - 1;
      records.copy(node, parentOf(node));
    }
    records.copy(last, place);
    records.removeLast();
  }

  @Override
  public void clear() {
    checkNotComparing();
    super.clear();
  }

  @Override
  public void close() {
    checkNotComparing();
    super.close();
  }

  private boolean insert(Block source, boolean required) {
    checkNotComparing();
    checkSource(source);
    if (!records.makeRoomLast(required)) {
      return false;
    }
    int place = placeForRising(source);
    // A reclaimer or the comparator may have ended it, and after this nothing may fail.
    checkSource(source);
    records.append(appended);
    for (int node = size() - 1; node != place; node = parentOf(node)) {
      records.copy(parentOf(node), node);
    }
    records.set(place, source);
    return true;
  }

  private int placeForRising(Block source) {
    int place = size();
    while (place > 0 && precedes(source, records.get(parentOf(place), right))) {
      place = parentOf(place);
    }
    return place;
  }

  /** Returns where the last record belongs once the head is gone. */
  private int placeForSinking(int last) {
    int place = 0;
    for (int child = 1; child < last; child = 2 * place + 1) {
      if (child + 1 < last && precedes(child + 1, child)) {
        child++;
      }
      if (!precedes(child, last)) {
        break;
      }
      place = child;
    }
    return place;
  }

  private boolean precedes(int node, int other) {
    return precedes(records.get(node, left), records.get(other, right));
  }

  private boolean precedes(Block one, Block other) {
    comparing = true;
    try {
      return comparator.compare(one, other) < 0;
    } finally {
      comparing = false;
    }
  }

  private static int parentOf(int node) {
    return (node - 1) >>> 1;
  }

  private void checkSource(Block source) {
    if (!Objects.requireNonNull(source, "source").isLive()) {
      throw new IllegalStateException("the source views no live allocation: " + source);
    } else if (source.size() != recordSize()) {
      throw new IllegalArgumentException(
          "the source has " + source.size() + " bytes; a record has " + recordSize());
    }
  }

  private void checkNotComparing() {
    if (comparing) {
      throw new IllegalStateException("a comparator may not change its queue");
    }
  }
}

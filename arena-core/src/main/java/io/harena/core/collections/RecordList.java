package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import java.util.NoSuchElementException;

/**
 * A list of records that is also a stack. Indexing takes constant time, and so do pushing and
 * popping, amortised over the growth of a small table of chunks.
 *
 * <p>A record never moves, so its index and its blocks stay good until it is popped, and it is safe
 * to push while iterating by index. A block kept past a pop sees the popped bytes, and then the
 * next record pushed at that index; it throws once its chunk is freed.
 *
 * <p>For one thread at a time. {@link RecordCollection} gives the rules for memory and blocks.
 */
public final class RecordList extends RecordCollection {
  private RecordList(Records records) {
    super(records);
  }

  /**
   * Returns an empty list that takes memory as it needs it.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   */
  public static RecordList growing(Allocator allocator, int recordSize) {
    return new RecordList(Records.growing(allocator, recordSize, Records.Ends.LAST));
  }

  /**
   * Returns an empty list that holds the memory for {@code capacity} records and never grows.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   * @param capacity from 1 to 1,000,000,000
   * @throws ArenaExhaustedException if the memory cannot be had; none is kept
   */
  public static RecordList fixed(Allocator allocator, int recordSize, int capacity) {
    return new RecordList(Records.fixed(allocator, recordSize, capacity, Records.Ends.LAST));
  }

  /**
   * Adds a last record with arbitrary contents, points {@code block} at it and returns the block.
   *
   * @throws ArenaExhaustedException if it does not fit
   */
  public Block push(Block block) {
    return records.append(block);
  }

  /** As {@link #push}, but returns false and leaves the block alone if the record does not fit. */
  public boolean tryPush(Block block) {
    return records.tryAppend(block);
  }

  /**
   * Points {@code block} at a record and returns it. Index 0 is the bottom of the stack.
   *
   * @throws IndexOutOfBoundsException outside {@code [0, size())}
   */
  public Block get(int index, Block block) {
    return records.get(index, block);
  }

  /**
   * Points {@code block} at the last record and returns it.
   *
   * @throws NoSuchElementException if the list is empty
   */
  public Block peek(Block block) {
    return records.getLast(block);
  }

  /**
   * Removes the last record. Read it first, with {@link #peek}.
   *
   * @throws NoSuchElementException if the list is empty
   */
  public void pop() {
    records.removeLast();
  }
}

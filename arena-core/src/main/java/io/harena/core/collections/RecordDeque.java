package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import java.util.NoSuchElementException;

/**
 * A double-ended queue of records. Indexing takes constant time, and so do adding and removing,
 * amortised over the growth of a small table of chunks.
 *
 * <p>A record never moves, so its blocks stay good until it is removed. A block kept past that sees
 * the removed bytes, and then whichever record is added in that place, at either end; it throws
 * once its chunk is freed.
 *
 * <p>For one thread at a time. {@link RecordCollection} gives the rules for memory and blocks.
 */
public final class RecordDeque extends RecordCollection {
  private RecordDeque(Records records) {
    super(records);
  }

  /**
   * Returns an empty deque that takes memory as it needs it.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   */
  public static RecordDeque growing(Allocator allocator, int recordSize) {
    return new RecordDeque(Records.growing(allocator, recordSize, Records.Ends.BOTH));
  }

  /**
   * Returns an empty deque that holds the memory for {@code capacity} records and never grows.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   * @param capacity from 1 to 1,000,000,000
   * @throws ArenaExhaustedException if the memory cannot be had; none is kept
   */
  public static RecordDeque fixed(Allocator allocator, int recordSize, int capacity) {
    return new RecordDeque(Records.fixed(allocator, recordSize, capacity, Records.Ends.BOTH));
  }

  /**
   * Adds a first record with arbitrary contents, points {@code block} at it and returns the block.
   *
   * @throws ArenaExhaustedException if it does not fit
   */
  public Block addFirst(Block block) {
    return records.prepend(block);
  }

  /** As {@link #addFirst}, but returns false and leaves the block alone if it does not fit. */
  public boolean tryAddFirst(Block block) {
    return records.tryPrepend(block);
  }

  /**
   * Points {@code block} at the first record and returns it.
   *
   * @throws NoSuchElementException if the deque is empty
   */
  public Block getFirst(Block block) {
    return records.getFirst(block);
  }

  /**
   * Removes the first record. Read it beforehand, with {@link #getFirst}.
   *
   * @throws NoSuchElementException if the deque is empty
   */
  public void removeFirst() {
    records.removeFirst();
  }

  /**
   * Adds a last record with arbitrary contents, points {@code block} at it and returns the block.
   *
   * @throws ArenaExhaustedException if it does not fit
   */
  public Block addLast(Block block) {
    return records.append(block);
  }

  /** As {@link #addLast}, but returns false and leaves the block alone if it does not fit. */
  public boolean tryAddLast(Block block) {
    return records.tryAppend(block);
  }

  /**
   * Points {@code block} at the last record and returns it.
   *
   * @throws NoSuchElementException if the deque is empty
   */
  public Block getLast(Block block) {
    return records.getLast(block);
  }

  /**
   * Removes the last record. Read it beforehand, with {@link #getLast}.
   *
   * @throws NoSuchElementException if the deque is empty
   */
  public void removeLast() {
    records.removeLast();
  }

  /**
   * Points {@code block} at a record and returns it. Index 0 is the first.
   *
   * @throws IndexOutOfBoundsException outside {@code [0, size())}
   */
  public Block get(int index, Block block) {
    return records.get(index, block);
  }
}

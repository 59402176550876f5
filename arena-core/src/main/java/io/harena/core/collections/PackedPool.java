package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import java.util.Objects;

/**
 * Records behind stable handles, packed at the indexes {@code [0, size())} so that iterating meets
 * no holes. Every operation on one record takes constant time, amortised over growth.
 *
 * <p>Freeing a record moves the last one into its place; so iterate downwards to free on the way. A
 * block kept on the freed record then sees the moved one. A block kept on the moved record, or on a
 * freed last record, sees the bytes left behind, whose changes are lost, and then the next record
 * at that index; it throws once its chunk is freed. Keep handles, and view them again.
 *
 * <p>A handle is positive, and once freed or cleared it is never valid again. Generations start at
 * random, so another pool's handle or a value next to a handle is accepted at most once in
 * 2<sup>32</sup> times. Handles take 12 bytes of heap a record, in arrays that double and are kept
 * until the pool is closed.
 *
 * <p>For one thread at a time. {@link RecordCollection} gives the rules for memory and blocks.
 */
public final class PackedPool extends RecordCollection {
  private final HandleTable handles;

  private PackedPool(Records records, int expected) {
    super(records);
    try {
      this.handles = new HandleTable(expected);
    } catch (OutOfMemoryError heapFull) {
      records.close();
      throw heapFull;
    }
  }

  /**
   * Returns an empty pool that takes memory as it needs it.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   */
  public static PackedPool growing(Allocator allocator, int recordSize) {
    return new PackedPool(Records.growing(allocator, recordSize, Records.Ends.LAST), 0);
  }

  /**
   * Returns an empty pool that holds the memory for {@code capacity} records and never grows.
   *
   * @param recordSize in bytes, from 1 to {@link Allocator#MAX_SIZE}
   * @param capacity from 1 to 1,000,000,000
   * @throws ArenaExhaustedException if the memory cannot be had; none is kept
   */
  public static PackedPool fixed(Allocator allocator, int recordSize, int capacity) {
    return new PackedPool(
        Records.fixed(allocator, recordSize, capacity, Records.Ends.LAST), capacity);
  }

  /**
   * Adds a last record with arbitrary contents, points {@code block} at it and returns its handle.
   *
   * @throws ArenaExhaustedException if it does not fit
   */
  public long allocate(Block block) {
    return insert(block, true);
  }

  /**
   * As {@link #allocate}, but returns {@link Allocator#NONE} and leaves the block alone if the
   * record does not fit.
   */
  public long tryAllocate(Block block) {
    return insert(block, false);
  }

  /**
   * Removes a record, and moves the last one into its place.
   *
   * @throws InvalidHandleException unless the pool contains the handle
   */
  public void free(long handle) {
    int index = indexOf(handle);
    records.copy(size() - 1, index);
    handles.remove(index);
    records.removeLast();
  }

  /** Tells whether {@code handle} names a record of this pool. Never throws. */
  public boolean contains(long handle) {
    return handles.indexOf(handle) != HandleTable.ABSENT;
  }

  /**
   * Points {@code block} at a handle's record and returns it.
   *
   * @throws InvalidHandleException unless the pool contains the handle
   */
  public Block view(long handle, Block block) {
    return records.get(indexOf(handle), block);
  }

  /**
   * Points {@code block} at the record that is at {@code index} now, and returns it.
   *
   * @throws IndexOutOfBoundsException outside {@code [0, size())}
   */
  public Block get(int index, Block block) {
    return records.get(index, block);
  }

  /**
   * Returns the handle of the record that is at {@code index} now.
   *
   * @throws IndexOutOfBoundsException outside {@code [0, size())}
   */
  public long handleAt(int index) {
    records.checkIndex(index);
    return handles.handleAt(index);
  }

  @Override
  public void clear() {
    super.clear();
    handles.clear();
  }

  @Override
  public void close() {
    super.close();
    handles.close();
  }

  private long insert(Block block, boolean required) {
    Objects.requireNonNull(block, "block");
    if (!records.makeRoomLast(required)) {
      return Allocator.NONE;
    }
    handles.makeRoom();
    records.append(block);
    return handles.add();
  }

  private int indexOf(long handle) {
    records.checkOpen();
    int index = handles.indexOf(handle);
    if (index == HandleTable.ABSENT) {
      throw new InvalidHandleException(
          "handle 0x" + Long.toHexString(handle) + " names none of the records of " + this);
    }
    return index;
  }
}

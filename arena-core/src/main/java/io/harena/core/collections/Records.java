package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.internal.support.Checks;
import java.util.NoSuchElementException;
import java.util.Objects;

/**
 * The sequence of records beneath every collection.
 *
 * <p>Record {@code i} is at position {@code head + i} of the ring, and {@code head} lies in the
 * first chunk. The chunks after the last record are spares, which either end may take.
 *
 * <p>Adding takes two steps: make room, which may be refused and changes no record, and then add.
 */
final class Records {
  static final int MAX_RECORDS = 1_000_000_000;
  private static final int TARGET_CHUNK_BYTES = 16 << 10;

  /** Where a collection adds records. */
  enum Ends {
    LAST(1),
    BOTH(2);

    /** One for each end, so that no end allocates and frees as it wavers over a chunk's edge. */
    final int spareChunks;

    Ends(int spareChunks) {
      this.spareChunks = spareChunks;
    }
  }

  private final ChunkRing chunks;
  private final int recordSize;
  private final int capacity;
  private final boolean fixed;
  private final int spareChunks;
  private final int chunkShift;
  private final int chunkMask;
  private final Block copySource = Block.create();
  private final Block copyTarget = Block.create();
  private int head;
  private int size;
  private boolean closed;

  private Records(Allocator allocator, int recordSize, int capacity, boolean fixed, Ends ends) {
    Objects.requireNonNull(allocator, "allocator");
    this.recordSize = (int) Checks.range("record size", recordSize, 1, Allocator.MAX_SIZE);
    this.capacity = (int) Checks.range("capacity", capacity, 1, MAX_RECORDS);
    this.fixed = fixed;
    this.spareChunks = ends.spareChunks;
    int fitting = Math.max(1, TARGET_CHUNK_BYTES / recordSize);
    int perChunk = Integer.highestOneBit(Math.min(fitting, 2 * capacity - 1));
    this.chunkShift = Integer.numberOfTrailingZeros(perChunk);
    this.chunkMask = perChunk - 1;
    this.chunks = new ChunkRing(allocator, perChunk * recordSize);
  }

  static Records growing(Allocator allocator, int recordSize, Ends ends) {
    return new Records(allocator, recordSize, MAX_RECORDS, false, ends);
  }

  static Records fixed(Allocator allocator, int recordSize, int capacity, Ends ends) {
    Records records = new Records(allocator, recordSize, capacity, true, ends);
    int furthestHead = ends == Ends.BOTH ? records.chunkMask : 0;
    try {
      while (records.chunks.count() < records.chunksFor(furthestHead + capacity)) {
        records.chunks.grow(true);
      }
    } catch (Throwable refused) {
      records.close();
      throw refused;
    }
    return records;
  }

  int size() {
    return size;
  }

  int recordSize() {
    return recordSize;
  }

  Block get(int index, Block block) {
    checkIndex(index);
    return viewPosition(head + index, block);
  }

  Block getFirst(Block block) {
    checkNotEmpty();
    return viewPosition(head, block);
  }

  Block getLast(Block block) {
    checkNotEmpty();
    return viewPosition(head + size - 1, block);
  }

  void copy(int from, int to) {
    set(to, get(from, copySource));
  }

  void set(int index, Block source) {
    get(index, copyTarget).putBytes(0, source, 0, recordSize);
  }

  /** When refused, throws if the room is {@code required} and else returns false. */
  boolean makeRoomLast(boolean required) {
    while (isBelowCapacity(required)) {
      if ((head + size) >>> chunkShift < chunks.count()) {
        return true;
      } else if (!grow(required)) {
        break;
      }
    }
    return false;
  }

  /** As {@link #makeRoomLast}, at the other end. */
  boolean makeRoomFirst(boolean required) {
    while (isBelowCapacity(required)) {
      if (head > 0 || chunksFor(size) < chunks.count()) {
        return true;
      } else if (!grow(required)) {
        break;
      }
    }
    return false;
  }

  Block append(Block block) {
    Objects.requireNonNull(block, "block");
    makeRoomLast(true);
    viewPosition(head + size, block);
    size++;
    return block;
  }

  boolean tryAppend(Block block) {
    Objects.requireNonNull(block, "block");
    boolean room = makeRoomLast(false);
    if (room) {
      append(block);
    }
    return room;
  }

  Block prepend(Block block) {
    Objects.requireNonNull(block, "block");
    makeRoomFirst(true);
    if (head > 0) {
      viewPosition(head - 1, block);
    } else {
      chunks.view(chunks.count() - 1, chunkMask * recordSize, recordSize, block);
      chunks.moveLastToFirst();
    }
    head = (head - 1) & chunkMask;
    size++;
    return block;
  }

  boolean tryPrepend(Block block) {
    Objects.requireNonNull(block, "block");
    boolean room = makeRoomFirst(false);
    if (room) {
      prepend(block);
    }
    return room;
  }

  void removeFirst() {
    checkNotEmpty();
    size--;
    head = (head + 1) & chunkMask;
    if (head == 0) {
      chunks.moveFirstToLast();
      freeSurplus();
    }
  }

  void removeLast() {
    checkNotEmpty();
    size--;
    freeSurplus();
  }

  void clear() {
    checkOpen();
    head = 0;
    size = 0;
    if (!fixed) {
      chunks.shrinkTo(1);
    }
  }

  void close() {
    closed = true;
    size = 0;
    chunks.shrinkTo(0);
  }

  void checkIndex(int index) {
    checkOpen();
    Objects.checkIndex(index, size);
  }

  void checkNotEmpty() {
    checkOpen();
    if (size == 0) {
      throw new NoSuchElementException("the collection is empty");
    }
  }

  void checkOpen() {
    if (closed) {
      throw new IllegalStateException(
          "this collection of " + recordSize + "-byte records is closed");
    }
  }

  private Block viewPosition(int position, Block block) {
    Objects.requireNonNull(block, "block");
    int offset = (position & chunkMask) * recordSize;
    return chunks.view(position >>> chunkShift, offset, recordSize, block);
  }

  private boolean isBelowCapacity(boolean required) {
    checkOpen();
    if (size == capacity && required) {
      throw new ArenaExhaustedException(
          "record " + (size + 1) + " does not fit a capacity of " + capacity + " records");
    }
    return size < capacity;
  }

  /** A reclaimer may use the collection meanwhile, so callers look at its state again. */
  private boolean grow(boolean required) {
    boolean grown = chunks.grow(required);
    if (closed) {
      chunks.shrinkTo(0);
    }
    return grown;
  }

  private void freeSurplus() {
    if (!fixed) {
      chunks.shrinkTo(chunksFor(head + size) + spareChunks);
    }
  }

  private int chunksFor(int positions) {
    return (positions + chunkMask) >>> chunkShift;
  }
}

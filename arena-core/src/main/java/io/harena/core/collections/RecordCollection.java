package io.harena.core.collections;

import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;

/**
 * Records of one size, kept in chunks that come from an {@link Allocator}.
 *
 * <p>A <em>growing</em> collection allocates and frees chunks as its size changes, up to
 * 1,000,000,000 records. A <em>fixed</em> one allocates them all when it is made, and frees none
 * until it is closed. An addition that does not fit either the allocator or the capacity changes
 * nothing: it throws {@link ArenaExhaustedException}, or its {@code try} form reports the refusal.
 *
 * <p>Records are reached through the caller's {@link Block}, which is made exactly one record long.
 * Records lie end to end from an 8-byte boundary. <strong>A block views a place, not a
 * record.</strong> If its record is removed, moved or cleared, the block goes on reading and
 * writing that place: it sees the bytes left there, and then any record of this collection that is
 * put there. It throws {@link IllegalStateException} once the chunk is freed, which any removal
 * from a growing collection may cause, or once the collection or its allocator is closed.
 *
 * <p>For one thread at a time, even to read; hand it over with the usual synchronization. Once it
 * is closed it is empty, and adding, viewing, removing and clearing throw {@link
 * IllegalStateException}.
 *
 * <p>A chunk is up to 16 KiB, or one record if that is larger. A growing collection keeps one spare
 * chunk, or two if it is a deque. A fixed deque takes up to a chunk more than its capacity needs.
 */
public abstract sealed class RecordCollection implements AutoCloseable
    permits RecordList, RecordDeque, RecordPriorityQueue, PackedPool {
  final Records records;

  RecordCollection(Records records) {
    this.records = records;
  }

  /** Returns the number of records. */
  public final int size() {
    return records.size();
  }

  /** Tells whether there are no records. */
  public final boolean isEmpty() {
    return records.size() == 0;
  }

  /** Returns the size of each record in bytes. */
  public final int recordSize() {
    return records.recordSize();
  }

  /** Removes every record. A growing collection keeps one chunk, and a fixed one all. */
  public void clear() {
    records.clear();
  }

  /**
   * Frees every chunk, and leaves the allocator open. It is safe to close again, or after the
   * allocator.
   */
  @Override
  public void close() {
    records.close();
  }

  @Override
  public final String toString() {
    return getClass().getSimpleName() + "[" + size() + " records of " + recordSize() + " bytes]";
  }
}

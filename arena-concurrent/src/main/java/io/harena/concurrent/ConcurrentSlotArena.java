package io.harena.concurrent;

import io.harena.concurrent.internal.cache.PinningSlotArena;
import io.harena.core.Arena;
import io.harena.core.Block;
import java.util.function.Consumer;

/**
 * Records of one size that many threads insert, read and remove, behind generational handles.
 * Thread-safe. Every operation is lock-free, except that an insert may wait for new memory; no
 * reader ever waits for that.
 *
 * <pre>{@code
 * if (quotes.get(handle, block)) {
 *   try {
 *     price = block.getLong(0);
 *   } finally {
 *     quotes.release(handle);
 *   }
 * }
 * }</pre>
 *
 * <p>At close the records are removed, and only those still pinned are a leak.
 *
 * <p>It runs on the bucket allocator's buckets and caches, so records are rounded up to a size
 * class, and idle memory goes back in the same way.
 */
public sealed interface ConcurrentSlotArena extends Arena permits PinningSlotArena {
  /** The most pins that one record can have at once. */
  int MAX_PINS = (1 << 21) - 1;

  /** Returns the size of every record. */
  int recordSize();

  /**
   * Points {@code block} at a new record, has {@code filler} write it, and only then makes it
   * visible. If the filler throws, nothing is inserted. The record is not pinned afterwards: {@link
   * #get} it before you use it again.
   *
   * @return the record's handle
   * @throws io.harena.core.ArenaExhaustedException if the memory cannot be had
   */
  long insert(Block block, Consumer<Block> filler);

  /** As {@link #insert}, but returns {@link io.harena.core.Allocator#NONE} when refused. */
  long tryInsert(Block block, Consumer<Block> filler);

  /**
   * Pins a record and points {@code block} at it, until {@link #release}. Writes to a record that
   * others can see are yours to synchronize.
   *
   * @return false, with nothing to release, if {@code handle} names no visible record
   * @throws IllegalStateException if the record has {@link #MAX_PINS} pins
   */
  boolean get(long handle, Block block);

  /**
   * Drops a pin, from any thread.
   *
   * @throws io.harena.core.InvalidHandleException if the record has none
   */
  void release(long handle);

  /**
   * Hides a record at once. Its slot is reused after the last pin is released.
   *
   * @return whether this call was the one that removed it
   */
  boolean remove(long handle);

  /** Tells whether {@code handle} names a visible record. */
  boolean contains(long handle);

  /**
   * Returns a record after {@code handle}, or {@link io.harena.core.Allocator#NONE}, which is also
   * where to start. A walk meets once each record that is visible throughout it, and may meet
   * others.
   */
  long next(long handle);
}

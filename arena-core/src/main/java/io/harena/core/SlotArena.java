package io.harena.core;

import io.harena.core.internal.arena.Account;
import io.harena.core.internal.slot.SlabSlotArena;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;

/**
 * Records of one size, at addresses that never change, behind generational handles. For one thread
 * at a time, and that includes closing it or its service.
 *
 * <p>Handles behave as an {@link Allocator}'s do. Growth copies nothing, and a record's memory is
 * first touched when you write to it. Capacity goes back only at {@link #trim} and {@link #close}.
 * Records that are live at close are released, and are no leak.
 *
 * <p>Only its own thread can tell which chunks are empty, so neither housekeeping nor another arena
 * takes its memory.
 */
public sealed interface SlotArena extends Arena permits SlabSlotArena {
  /** Creates an arena outside any service, on system memory and with no limit. */
  static SlotArena create(SlotOptions options) {
    return SlabSlotArena.open(Account.standalone("slots"), options);
  }

  /** Returns the size of every record. */
  int recordSize();

  /**
   * Allocates a record with arbitrary contents, growing if it must.
   *
   * @throws ArenaExhaustedException at a limit, or at a fixed capacity with no overflow
   */
  long allocate();

  /** As {@link #allocate()}, and points {@code view} at the record. */
  long allocate(Block view);

  /** As {@link #allocate()}, but returns {@link Allocator#NONE} when refused. */
  long tryAllocate();

  /** Allocates only if there is spare capacity, and otherwise returns {@link Allocator#NONE}. */
  long allocateWithinCapacity();

  /** Adds a reference to a record, which then takes one more {@link #free} to end. */
  void retain(long handle);

  /** Drops a reference. After the last, the release hook runs, the record ends and this is true. */
  boolean free(long handle);

  /** As {@link #free}, without the release hook: for a record whose contents have moved on. */
  boolean freeWithoutHook(long handle);

  /** Tells whether {@code handle} names a live record. Never throws. */
  boolean contains(long handle);

  /** Points {@code block} at a record and returns it. Makes no garbage. */
  Block view(long handle, Block block);

  /** Returns the number of live records. */
  int size();

  /** Returns the number of records that fit in the memory that the arena holds. */
  int capacity();

  /**
   * Grows until {@code records} fit.
   *
   * @throws ArenaExhaustedException if they cannot
   */
  void ensureCapacity(int records);

  /**
   * Returns the live record after {@code handle}, which need not be live itself, or {@link
   * Allocator#NONE} after the last. Start from {@code NONE}. Makes no garbage.
   */
  long next(long handle);

  /** Returns a live record's index: a small number that no other has while it lives. */
  int indexOf(long handle);

  /** Returns the live record at an index, or {@link Allocator#NONE}. */
  long handleAt(int index);

  /** Ends, whatever their references, the records that {@code keep} rejects. */
  void retainIf(LongPredicate keep);

  /** Passes each record to {@code taker} and then ends it, without the release hook. */
  void drain(LongConsumer taker);

  /** Ends every record. The capacity stays, and so does the staleness of old handles. */
  void clear();

  /**
   * Makes this arena a copy of another, in which the other's handles name the same contents.
   *
   * @throws IllegalStateException if this arena has ever held memory
   * @throws IllegalArgumentException if its record size, alignment or fixed capacity differs
   */
  void copyFrom(SlotArena source);
}

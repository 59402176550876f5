package io.harena.core;

import io.harena.core.internal.arena.Account;
import io.harena.core.internal.heap.CheckedHeap;
import io.harena.core.internal.heap.HeapArena;
import java.nio.ByteBuffer;

/**
 * An allocator of any size that splits free blocks to fit and merges them again as they are freed.
 * Its memory is a set of regions: the caller's buffers, or segments from its source.
 *
 * <p>An allocation takes a block of whole {@linkplain HeapOptions#withGranule granules}, at least
 * one, in one region. An <em>offset</em> names a byte of the heap. The first region starts at zero
 * and each other at a multiple of 2<sup>32</sup>, so blocks of two regions never merge.
 *
 * <p>A heap is for one thread at a time unless it was made {@linkplain HeapOptions#withLocking with
 * locking}. Either way, any thread may read its {@link #stats} or close its service.
 *
 * <p>Each block, free or live, has a record of 41 bytes on the Java heap. Records come in pages of
 * 128, and {@link #trim} drops the pages in which none is in use.
 *
 * <p>{@link #reallocate} grows into the free block above, or else slides into the one below, or
 * else moves. Outside your own buffers, a block of 4 KiB or more that moves takes up to half as
 * much again to grow into. Between busy threads, a bucket allocator is the better choice.
 */
public sealed interface RegionHeap extends Allocator permits HeapArena, CheckedHeap {
  /** Creates a heap outside any service, on system memory, with no limit and no housekeeping. */
  static RegionHeap create(HeapOptions options) {
    return HeapArena.open(Account.standalone("heap"), options);
  }

  /**
   * As {@link #allocate(int, int)}, at the highest offset that is free. This keeps long-lived
   * blocks apart from the rest. It takes time in proportion to the number of free blocks.
   */
  long allocateHigh(int size, int alignment);

  /**
   * Allocates at exactly {@code offset}, in time proportional to the number of free blocks.
   *
   * @param offset a multiple of the granule
   * @return the handle, or {@link #NONE} if any of those bytes is taken
   * @throws IllegalArgumentException if the bytes do not lie in one region. A region from the
   *     source belongs to the heap only while something in it is live
   */
  long tryAllocateAt(long offset, int size);

  /** Returns the offset of an allocation's first byte. */
  long offset(long handle);

  /**
   * Frees part of an allocation. Its handle and views end, and what lies before and after the part
   * stays in place as two new allocations.
   *
   * @param index where the part starts in the allocation: a multiple of the granule
   * @param length at least 1: a multiple of the granule, or all the rest
   * @param remains receives at 0 the handle of what lies before, and at 1 that of what lies after;
   *     each is {@link #NONE} if nothing does
   * @throws IllegalArgumentException if the part is misaligned or outside the allocation
   */
  void freePart(long handle, int index, int length, long[] remains);

  /**
   * Adds the bytes between a direct buffer's position and its limit as a region, on the terms of
   * {@link HeapOptions#inBuffer}.
   *
   * @return the offset at which the region starts
   * @throws ArenaExhaustedException if the budget has no room for it
   * @throws IllegalArgumentException if it overlaps a region or holds no whole granule
   */
  long addRegion(ByteBuffer buffer);

  /**
   * Counts the blocks by visiting each. Unlike {@link #stats}, this is a use of the heap: it takes
   * the lock if there is one, and otherwise belongs to the heap's thread.
   */
  HeapCensus census();
}

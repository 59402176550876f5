package io.harena.core.internal.slot;

import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.Extent;
import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Up to 256 records under one id. A handle has the layout of {@link Handles}. A state word is one
 * of:
 *
 * <pre>
 * live      the handle itself, which is positive
 * stacked   ~(the next handle of the free slot below it)
 * unlinked  sign bit | its own next generation
 * unused    all ones: spent, or past the end of the slab
 * </pre>
 */
final class Slab extends Extent {
  static final long UNUSED = -1;

  final int id;
  final int start;
  final int slots;

  /** The chunk that it lies in, or null for one record in the overflow allocator. */
  final @Nullable Chunk chunk;

  long overflowHandle;

  /** References beyond the first, once any record here has had one. */
  int @Nullable [] extraReferences;

  /** Whether a free has nothing to do but recycle the slot. */
  boolean simple;

  /** Whether a slot is spent, so that the id must never be used again. */
  boolean worn;

  Slab(int id, int slots, @Nullable Chunk chunk, SegmentMemory memory, int start) {
    super(new long[BitUtil.findNextPositivePowerOfTwo(slots)]);
    assert slots > 0 && slots <= Handles.MAX_SLOTS;
    this.id = id;
    this.slots = slots;
    this.chunk = chunk;
    setMemory(memory);
    this.start = start;

    Arrays.fill(states, UNUSED);
  }

  static int slotOf(long handle) {
    return Handles.lowStamp(handle) & (Handles.MAX_SLOTS - 1);
  }

  long handleOf(int slot, long generation) {
    return (generation & Handles.GENERATION_MASK) | Handles.handle(Handles.freeState(slot), id);
  }

  static long unlinked(long nextHandle) {
    return Long.MIN_VALUE | (nextHandle & Handles.GENERATION_MASK);
  }

  /** Returns the first live slot from {@code from} on, or -1. */
  int nextLive(int from) {
    for (int slot = from; slot < slots; slot++) {
      if (isLive(slot)) {
        return slot;
      }
    }
    return -1;
  }

  /** A record whose release hook is running has a positive state too, but with no slab's id. */
  boolean isLive(int slot) {
    return states[slot] > 0 && Handles.id(states[slot]) == id;
  }
}

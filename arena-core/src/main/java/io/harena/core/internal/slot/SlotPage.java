package io.harena.core.internal.slot;

import io.harena.core.internal.Extent;
import io.harena.core.internal.Handles;
import io.harena.core.internal.Words;
import io.harena.core.internal.bump.Chunk;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Up to 256 records under one id. A handle has the layout of {@link Handles}, and its low 30 bits,
 * slot and id, are its <em>place</em>. A state word is one of:
 *
 * <pre>
 * live    the handle itself, which is positive
 * free    sign bit | next generation | place of the next free slot
 * unused  all ones: spent, or past the end of the page
 * </pre>
 */
final class SlotPage extends Extent {
  static final long UNUSED = -1;
  static final int PLACE_MASK = (int) Handles.GENERATION - 1;
  static final long GENERATION_MASK = Long.MAX_VALUE & ~PLACE_MASK;

  final int id;
  final int start;
  final int slots;
  final long[] live;

  /** The chunk that it lies in, or null for one record in the overflow allocator. */
  final @Nullable Chunk chunk;

  long overflowHandle;

  /** References beyond the first, once any record here has had one. */
  int @Nullable [] extraReferences;

  /** Whether a free has nothing to do but recycle the slot. */
  boolean simple;

  /** Whether a slot is spent, so that the id must never be used again. */
  boolean worn;

  SlotPage(int id, int slots, @Nullable Chunk chunk, ByteBuffer memory, int start) {
    super(new long[BitUtil.findNextPositivePowerOfTwo(slots)]);
    this.id = id;
    this.slots = slots;
    this.chunk = chunk;
    this.memory = memory;
    this.start = start;
    this.live = new long[Words.wordsFor(slots)];
    Arrays.fill(states, UNUSED);
  }

  static int slotOf(long handleOrPlace) {
    return Handles.lowStamp(handleOrPlace) & (Handles.MAX_SLOTS - 1);
  }

  int placeOf(int slot) {
    return slot << Handles.ID_BITS | id;
  }

  static long freeState(long generation, int nextPlace) {
    return Long.MIN_VALUE | (generation & GENERATION_MASK) | nextPlace;
  }

  void flipLive(int slot) {
    live[slot >>> 6] ^= 1L << slot;
  }

  /** Returns the first live slot from {@code from} on, or -1. */
  int nextLive(int from) {
    for (int word = from / Long.SIZE; word < live.length; word++) {
      long bits = live[word] & Words.rangeMask(word, from, slots);
      if (bits != 0) {
        return word * Long.SIZE + Long.numberOfTrailingZeros(bits);
      }
    }
    return -1;
  }
}

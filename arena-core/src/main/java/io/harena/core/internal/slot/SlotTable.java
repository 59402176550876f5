package io.harena.core.internal.slot;

import io.harena.core.Allocator;
import io.harena.core.internal.arena.Chunk;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import java.util.Objects;
import org.agrona.BitUtil;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/**
 * A slot arena's slabs by id, and its free slots.
 *
 * <p>The free slots form a stack that needs no memory of its own. {@link #nextHandle} is the handle
 * that the top slot will issue, and each free slot's state word has the handle of the slot below
 * it, inverted so that it is negative and cannot match a live handle. Allocating pops, and freeing
 * pushes.
 *
 * <p>No handle is ever issued twice. When a slab is dropped, its id goes to {@link #vacantIds}
 * together with its highest generation, and the next slab with that id starts from there. A new id
 * starts at a random generation, so that handles from another arena are very unlikely to match.
 */
class SlotTable {
  /** The last id is never given out, as it marks a record whose release hook is running. */
  private static final int MAX_SLABS = Handles.MAX_IDS - 1;

  /**
   * Replaced when it grows. A block may keep an older array: it leads to the same slab objects, and
   * a slab that has been dropped has no live state to match.
   */
  @Nullable Slab[] slabs = new Slab[16];

  int idLimit;

  /** The top of the stack, as the whole handle, so that an allocation waits for no other load. */
  long nextHandle = Allocator.NONE;

  /** For each id that can be used again, its first generation and the id, as in a handle. */
  final LongArrayList vacantIds = new LongArrayList();

  /** Returns the slab in which {@code handle} is live, or null. */
  final @Nullable Slab liveSlab(long handle) {
    int id = Handles.id(handle);
    Slab slab = id < slabs.length ? slabs[id] : null;
    return slab != null
            && slab.states[Slab.slotOf(handle) & (slab.states.length - 1)] == handle
            && handle > 0
        ? slab
        : null;
  }

  /** Makes the slot on top of the stack live. There must be one. */
  final long pop() {
    long handle = nextHandle;
    Slab slab = Objects.requireNonNull(slabs[Handles.id(handle)]);
    int slot = Slab.slotOf(handle);
    nextHandle = ~slab.states[slot];
    slab.states[slot] = handle;

    return handle;
  }

  final boolean hasFreeSlot() {
    return nextHandle != Allocator.NONE;
  }

  final void push(Slab slab, long handle) {
    slab.states[Slab.slotOf(handle)] = ~nextHandle;
    nextHandle = handle;
  }

  /**
   * Takes the stack apart, so that slabs can be dropped. Each free slot is left with its own next
   * generation in its word, from which {@link #relink} rebuilds the stack.
   */
  final void unlink() {
    while (hasFreeSlot()) {
      long handle = nextHandle;
      long[] states = Objects.requireNonNull(slabs[Handles.id(handle)]).states;
      nextHandle = ~states[Slab.slotOf(handle)];
      states[Slab.slotOf(handle)] = Slab.unlinked(handle);
    }
  }

  final void checkRoomForSlabs(int count) {
    if (count > MAX_SLABS - idLimit + vacantIds.size()) {
      throw new IllegalStateException("the arena has all its " + MAX_SLABS + " slabs in use");
    }
  }

  /** Adds a slab, whose first slot is then on top of the stack. */
  final Slab addSlab(
      int slots, @Nullable Chunk chunk, SegmentMemory memory, int start, boolean simple) {
    long first =
        vacantIds.isEmpty()
            ? firstGeneration() | idLimit
            : vacantIds.removeAt(vacantIds.size() - 1);
    Slab slab = new Slab(Handles.id(first), slots, chunk, memory, start);
    slab.simple = simple;
    put(slab);
    for (int slot = slots - 1; slot >= 0; slot--) {
      push(slab, slab.handleOf(slot, first));
    }
    return slab;
  }

  long firstGeneration() {
    return Handles.freeState(Handles.randomFirstStamp());
  }

  final void put(Slab slab) {
    if (slab.id >= slabs.length) {
      slabs = Arrays.copyOf(slabs, BitUtil.findNextPositivePowerOfTwo(slab.id + 1));
    }
    assert slab.id < MAX_SLABS && slabs[slab.id] == null;
    slabs[slab.id] = slab;
    idLimit = Math.max(idLimit, slab.id + 1);
  }

  /** Forgets a slab with nothing live or stacked. */
  final void drop(Slab slab) {
    assert slabs[slab.id] == slab && slab.nextLive(0) < 0;
    slabs[slab.id] = null;
    long next = Handles.GENERATION;
    for (int slot = 0; slot < slab.slots; slot++) {
      next = Math.max(next, slab.states[slot] & Handles.GENERATION_MASK);
    }
    if (!slab.worn) {
      vacantIds.addLong(next | slab.id);
    }
  }

  /** Restacks the unlinked slots with the lowest slots on top, so that records gather there. */
  final void relink() {
    assert !hasFreeSlot() : "not unlinked";
    for (int id = idLimit - 1; id >= 0; id--) {
      Slab slab = slabs[id];
      for (int slot = slab == null ? -1 : slab.slots - 1; slab != null && slot >= 0; slot--) {
        if (slab.states[slot] < 0 && slab.states[slot] != Slab.UNUSED) {
          push(slab, slab.handleOf(slot, slab.states[slot]));
        }
      }
    }
  }

  void inspect(Inspection inspection, int liveRecords, int freeSlots) {
    long live = 0;
    for (Slab slab : slabs) {
      if (slab != null) {
        int here = 0;
        for (int slot = slab.nextLive(0); slot >= 0; slot = slab.nextLive(slot + 1), here++) {
          inspection.require(
              slab.states[slot] == slab.handleOf(slot, slab.states[slot]),
              "slab",
              slab.id,
              "marks a free slot live");
        }
        inspection.describe("slab %d: %d of %d records live", slab.id, here, slab.slots);
        live += here;
      }
    }
    long stacked = 0;
    for (long handle = nextHandle; handle > 0 && stacked <= freeSlots; stacked++) {
      handle = ~Objects.requireNonNull(slabs[Handles.id(handle)]).states[Slab.slotOf(handle)];
    }
    inspection.requireEqual("live records", live, liveRecords);
    inspection.requireEqual("free slots", stacked, freeSlots);
  }

  /** Returns the first live handle at or after a slot of a slab, or {@code NONE}. */
  final long nextLive(int fromId, int fromSlot) {
    for (int id = fromId; id < idLimit; id++) {
      Slab slab = slabs[id];
      int slot = slab == null ? -1 : slab.nextLive(id == fromId ? fromSlot : 0);
      if (slab != null && slot >= 0) {
        return slab.states[slot];
      }
    }
    return Allocator.NONE;
  }
}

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
 * A slot arena's pages by id, and its free slots.
 *
 * <p>The free slots form a stack that needs no memory of its own. {@link #nextHandle} is the handle
 * that the top slot will issue, and each free slot's state word has the handle of the slot below
 * it, inverted so that it is negative and cannot match a live handle. Allocating pops, and freeing
 * pushes.
 *
 * <p>No handle is ever issued twice. When a page is dropped, its id goes to {@link #vacantIds}
 * together with its highest generation, and the next page with that id starts from there. A new id
 * starts at a random generation, so that handles from another arena are very unlikely to match.
 */
class SlotTable {
  /** The last id is never given out, as it marks a record whose release hook is running. */
  private static final int MAX_PAGES = Handles.MAX_IDS - 1;

  /**
   * Replaced when it grows. A block may keep an older array: it leads to the same page objects, and
   * a page that has been dropped has no live state to match.
   */
  @Nullable SlotPage[] pages = new SlotPage[16];

  int idLimit;

  /** The top of the stack, as the whole handle, so that an allocation waits for no other load. */
  long nextHandle = Allocator.NONE;

  /** For each id that can be used again, its first generation and the id, as in a handle. */
  final LongArrayList vacantIds = new LongArrayList();

  /** Returns the page in which {@code handle} is live, or null. */
  final @Nullable SlotPage livePage(long handle) {
    int id = Handles.id(handle);
    SlotPage page = id < pages.length ? pages[id] : null;
    return page != null
            && page.states[SlotPage.slotOf(handle) & (page.states.length - 1)] == handle
            && handle > 0
        ? page
        : null;
  }

  /** Makes the slot on top of the stack live. There must be one. */
  final long pop() {
    long handle = nextHandle;
    SlotPage page = Objects.requireNonNull(pages[Handles.id(handle)]);
    int slot = SlotPage.slotOf(handle);
    nextHandle = ~page.states[slot];
    page.states[slot] = handle;

    return handle;
  }

  final boolean hasFreeSlot() {
    return nextHandle != Allocator.NONE;
  }

  final void push(SlotPage page, long handle) {
    page.states[SlotPage.slotOf(handle)] = ~nextHandle;
    nextHandle = handle;
  }

  /**
   * Takes the stack apart, so that pages can be dropped. Each free slot is left with its own next
   * generation in its word, from which {@link #relink} rebuilds the stack.
   */
  final void unlink() {
    while (hasFreeSlot()) {
      long handle = nextHandle;
      long[] states = Objects.requireNonNull(pages[Handles.id(handle)]).states;
      nextHandle = ~states[SlotPage.slotOf(handle)];
      states[SlotPage.slotOf(handle)] = SlotPage.unlinked(handle);
    }
  }

  final void checkRoomForPages(int count) {
    if (count > MAX_PAGES - idLimit + vacantIds.size()) {
      throw new IllegalStateException("the arena has all its " + MAX_PAGES + " pages in use");
    }
  }

  /** Adds a page, whose first slot is then on top of the stack. */
  final SlotPage addPage(
      int slots, @Nullable Chunk chunk, SegmentMemory memory, int start, boolean simple) {
    long first =
        vacantIds.isEmpty()
            ? firstGeneration() | idLimit
            : vacantIds.removeAt(vacantIds.size() - 1);
    SlotPage page = new SlotPage(Handles.id(first), slots, chunk, memory, start);
    page.simple = simple;
    put(page);
    for (int slot = slots - 1; slot >= 0; slot--) {
      push(page, page.handleOf(slot, first));
    }
    return page;
  }

  long firstGeneration() {
    return Handles.freeState(Handles.randomFirstStamp());
  }

  final void put(SlotPage page) {
    if (page.id >= pages.length) {
      pages = Arrays.copyOf(pages, BitUtil.findNextPositivePowerOfTwo(page.id + 1));
    }
    pages[page.id] = page;
    idLimit = Math.max(idLimit, page.id + 1);
  }

  /** Forgets a page with nothing live or stacked. */
  final void drop(SlotPage page) {
    pages[page.id] = null;
    long next = Handles.GENERATION;
    for (int slot = 0; slot < page.slots; slot++) {
      next = Math.max(next, page.states[slot] & SlotPage.GENERATION_MASK);
    }
    if (!page.worn) {
      vacantIds.addLong(next | page.id);
    }
  }

  /** Restacks the unlinked slots with the lowest slots on top, so that records gather there. */
  final void relink() {
    for (int id = idLimit - 1; id >= 0; id--) {
      SlotPage page = pages[id];
      for (int slot = page == null ? -1 : page.slots - 1; page != null && slot >= 0; slot--) {
        if (page.states[slot] < 0 && page.states[slot] != SlotPage.UNUSED) {
          push(page, page.handleOf(slot, page.states[slot]));
        }
      }
    }
  }

  void inspect(Inspection inspection, int liveRecords, int freeSlots) {
    long live = 0;
    for (SlotPage page : pages) {
      if (page != null) {
        int here = 0;
        for (int slot = page.nextLive(0); slot >= 0; slot = page.nextLive(slot + 1), here++) {
          inspection.require(
              page.states[slot] == page.handleOf(slot, page.states[slot]),
              "page",
              page.id,
              "marks a free slot live");
        }
        inspection.describe("page %d: %d of %d records live", page.id, here, page.slots);
        live += here;
      }
    }
    long stacked = 0;
    for (long handle = nextHandle; handle > 0 && stacked <= freeSlots; stacked++) {
      handle = ~Objects.requireNonNull(pages[Handles.id(handle)]).states[SlotPage.slotOf(handle)];
    }
    inspection.requireEqual("live records", live, liveRecords);
    inspection.requireEqual("free slots", stacked, freeSlots);
  }

  /** Returns the first live handle at or after a slot of a page, or {@code NONE}. */
  final long nextLive(int fromId, int fromSlot) {
    for (int id = fromId; id < idLimit; id++) {
      SlotPage page = pages[id];
      int slot = page == null ? -1 : page.nextLive(id == fromId ? fromSlot : 0);
      if (page != null && slot >= 0) {
        return page.states[slot];
      }
    }
    return Allocator.NONE;
  }
}

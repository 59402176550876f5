package io.harena.core.collections;

import io.harena.core.internal.view.Handles;
import java.util.Arrays;
import java.util.function.LongSupplier;

/**
 * Maps {@linkplain Handles handles} to the indexes {@code [0, size)}, and back. A handle names a
 * slot, and the slot's state word has the same generation with the index, or {@link #VACANT}, in
 * its low bits.
 *
 * <p>{@code slots[0, size)} holds the slot of each index, and {@code slots[size, usable)} the
 * vacant ones. A slot that has used its last generation is in neither, so no handle comes back.
 */
final class HandleTable {
  static final int ABSENT = -1;

  private static final int LOW_MASK = (int) Handles.GENERATION - 1;
  private static final int VACANT = LOW_MASK;
  private static final int MAX_SLOTS = LOW_MASK + 1;
  private static final int MIN_SLOTS = 16;

  private final LongSupplier firstStamps;
  private long[] states;
  private int[] slots;
  private int size;
  private int usable;
  private int created;

  HandleTable(int expected) {
    this(expected, Handles::randomFirstStamp);
  }

  HandleTable(int expected, LongSupplier firstStamps) {
    this.firstStamps = firstStamps;
    this.states = new long[expected];
    this.slots = new int[expected];
  }

  /** Makes sure that the next {@link #add} cannot fail. */
  void makeRoom() {
    if (size < usable) {
      return;
    }
    if (created == states.length) {
      grow();
    }
    states[created] = Handles.freeState(firstStamps.getAsLong()) | VACANT;
    slots[usable++] = created++;
  }

  /** Returns a new handle for the index after the last. */
  long add() {
    makeRoom();
    assign(size, slots[size]);
    return handleAt(size++);
  }

  long handleAt(int index) {
    int slot = slots[index];
    return (states[slot] & ~LOW_MASK) | slot;
  }

  int indexOf(long handle) {
    int slot = (int) handle & LOW_MASK;
    if (slot >= created || ((states[slot] ^ handle) & ~LOW_MASK) != 0) {
      return ABSENT;
    }
    int index = (int) states[slot] & LOW_MASK;
    return index == VACANT ? ABSENT : index;
  }

  /** Ends the handle of an index, and gives that index to the last handle. */
  void remove(int index) {
    int slot = slots[index];
    assign(index, slots[--size]);
    long next = Handles.successor(states[slot]);
    if (Handles.isSpent(next)) {
      states[slot] = VACANT;
      slots[size] = slots[--usable];
    } else {
      states[slot] = next | VACANT;
      slots[size] = slot;
    }
  }

  void clear() {
    while (size > 0) {
      remove(size - 1);
    }
  }

  /** Forgets every handle and lets go of the arrays. Nothing may be added afterwards. */
  void close() {
    size = 0;
    usable = 0;
    created = 0;
    states = new long[0];
    slots = new int[0];
  }

  private void assign(int index, int slot) {
    slots[index] = slot;
    states[slot] = (states[slot] & ~LOW_MASK) | index;
  }

  private void grow() {
    if (created == MAX_SLOTS) {
      throw new IllegalStateException("all " + MAX_SLOTS + " handle slots are live or spent");
    }
    int length = Math.min(MAX_SLOTS, Math.max(MIN_SLOTS, 2 * created));
    slots = Arrays.copyOf(slots, length);
    states = Arrays.copyOf(states, length);
  }
}

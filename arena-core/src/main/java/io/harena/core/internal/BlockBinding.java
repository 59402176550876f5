package io.harena.core.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a block views, and the checks before each access. An allocation is live while a state word
 * that its arena owns keeps the value it had when the block was bound. Not thread-safe.
 *
 * <p>The {@link Extent} is found through the arena's table on each access. Binding therefore stores
 * no reference as a rule, which under G1 would cost as much as the allocation did.
 */
public abstract class BlockBinding {
  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);
  private static final @Nullable Extent[] UNBOUND = new Extent[1];
  private static final @Nullable Extent[] ENDED = new Extent[1];

  // Who can change the state word. Not an enum, which would be a reference to store.
  private static final int SHARED = 0;
  private static final int CONFINED = 1;
  private static final int PINNED = 2;

  // What an access does, which matters only in checked mode.
  static final int READ = 0;
  static final int WRITE = 1;
  static final int PEEK = 2;

  private final boolean readOnly;
  private @Nullable Extent[] table = UNBOUND;
  private int tableIndex;
  private int stateIndex;
  private long liveState;
  int offset;
  int size;
  private int sharing;

  // The last allocation of which asReadOnly made a second view.
  private long copiedState;
  private int copiedOffset;
  private @Nullable Extent[] copiedTable = UNBOUND;

  BlockBinding(boolean readOnly) {
    this.readOnly = readOnly;
  }

  /** Views a range of {@code table[tableIndex]} for as long as one of its states stays the same. */
  public final void bind(
      @Nullable Extent[] table,
      int tableIndex,
      int stateIndex,
      long liveState,
      int offset,
      int size) {
    if (this.table != table) {
      this.table = table;
    }
    this.tableIndex = tableIndex;
    this.stateIndex = stateIndex;
    this.liveState = liveState;
    this.offset = offset;
    this.size = size;
    this.sharing = SHARED;
  }

  /** Notes, after a bind, that only the thread using the allocation can end it. */
  public final void confine() {
    sharing = CONFINED;
  }

  /** Notes, after a bind, that the state word also counts pins, so that only its stamp matters. */
  public final void ignorePins() {
    sharing = PINNED;
  }

  public final int size() {
    return size;
  }

  public final boolean isLive() {
    return liveExtent() != null;
  }

  public final boolean isReadOnly() {
    return readOnly;
  }

  private long stateIn(Extent extent) {
    return extent.states[stateIndex & (extent.states.length - 1)];
  }

  private boolean isLiveIn(Extent extent) {
    long[] states = extent.states;
    // Opaque, so that the check cannot be hoisted out of a loop while another thread frees.
    long state = (long) WORD.getOpaque(states, stateIndex & (states.length - 1));
    return state == liveState || (sharing == PINNED && Handles.haveSameStamp(state, liveState));
  }

  /**
   * Returns an object that only this block, its read-only twins and its Agrona views refer to, and
   * that stays reachable to the end of each access.
   */
  public final Object anchor() {
    Extent shared = Objects.requireNonNull(liveExtent());
    Extent own = shared;
    if (!(shared instanceof WatchedExtent)) {
      own = shared.withStates(shared.states);
      own.memory = shared.memory.duplicate().order(ByteOrder.nativeOrder());
    }
    table = new Extent[] {own};
    tableIndex = 0;
    return own == shared ? table : own.memory; // Every access fences the memory's reachability.
  }

  /** Makes {@code twin} a second view of the same allocation. */
  final void copyTo(BlockBinding twin) {
    twin.bind(table, tableIndex, stateIndex, liveState, offset, size);
    twin.sharing = sharing;
    twin.noteCopied();
    noteCopied();
  }

  private void noteCopied() {
    copiedState = liveState;
    copiedOffset = offset;
    copiedTable = table;
  }

  /** Returns the allocation, live or not, if it is one in checked mode. */
  final @Nullable WatchedExtent watched() {
    return table[tableIndex] instanceof WatchedExtent watched ? watched : null;
  }

  public final long liveState() {
    return liveState;
  }

  public final int offset() {
    return offset;
  }

  /** Returns what this block views, or null if that has ended. */
  public final @Nullable Extent liveExtent() {
    Extent extent = table[tableIndex];
    boolean live =
        extent instanceof WatchedExtent watched
            ? watched.isLive()
            : extent != null && isLiveIn(extent);
    return live ? extent : null;
  }

  /**
   * Tells whether this is the only block on an allocation that shares {@code state} with others.
   * Then changing this block is enough to end or resize the allocation.
   */
  public final boolean isSoleViewIn(Extent extent, long state) {
    boolean copied = copiedState == liveState && copiedOffset == offset && copiedTable == table;
    return liveExtent() == extent && liveState == state && !copied;
  }

  public final void resize(int size) {
    this.size = size;
  }

  /** Restricts this block to a range of what it views now. */
  public final void narrow(int from, int size) {
    if ((from | size) < 0 || from > this.size - size) {
      throw outOfBounds(from, size);
    }
    this.offset += from;
    this.size = size;
  }

  public final void end() {
    table = ENDED;
    tableIndex = 0;
  }

  final ByteBuffer readable(int index, int length) {
    return access(index, length, READ);
  }

  /** Checks a write, and returns the memory that {@link #offset} refers to. */
  public final ByteBuffer writable(int index, int length) {
    checkWritable();
    return access(index, length, WRITE);
  }

  final ByteBuffer access(int index, int length, int kind) {
    Extent extent = extent();
    ByteBuffer memory = extent.memory; // Before the check, which then vouches for it.
    check(extent, index, length, kind);
    return memory;
  }

  final long get(int index, int width) {
    Extent extent = extent();
    ByteBuffer memory = extent.memory;
    long address = extent.address;
    int at = offset + index;
    check(extent, index, width, READ);
    return Primitives.get(memory, address, at, width);
  }

  final void put(int index, int width, long value) {
    checkWritable();
    Extent extent = extent();
    ByteBuffer memory = extent.memory;
    long address = extent.address;
    int at = offset + index;
    check(extent, index, width, WRITE);
    Primitives.put(memory, address, at, width, value);
  }

  private Extent extent() {
    Extent extent = table[tableIndex];
    if (extent == null) {
      throw notLive();
    }
    return extent;
  }

  private void checkWritable() {
    if (readOnly) {
      throw new ReadOnlyBufferException();
    }
  }

  private void check(Extent extent, int index, int length, int kind) {
    boolean inBounds = (index | length) >= 0 && index <= size - length;
    // A plain read lets the JIT merge the checks of neighbouring accesses.
    if (sharing == CONFINED ? stateIn(extent) != liveState : !isLiveIn(extent)) {
      checkWatched(extent, index, length, inBounds, kind);
    } else if (!inBounds) {
      throw outOfBounds(index, length);
    }
  }

  private void checkWatched(Extent extent, int index, int length, boolean inBounds, int kind) {
    if (!(extent instanceof WatchedExtent watched)) {
      throw notLive();
    } else if (!watched.isLive()) {
      throw watched.usedAfterEnd();
    } else if (!inBounds) {
      throw outOfBounds(index, length);
    } else if (kind == READ) {
      watched.checkWritten(offset + index, length);
    } else if (kind == WRITE) {
      watched.noteWritten(offset + index, length);
    }
  }

  private IllegalStateException notLive() {
    return new IllegalStateException(
        table == UNBOUND
            ? "this block views nothing yet"
            : "the " + size + "-byte allocation that this block viewed has ended");
  }

  private IndexOutOfBoundsException outOfBounds(int index, int length) {
    return new IndexOutOfBoundsException(
        length
            + " bytes at index "
            + index
            + " do not fit a block of "
            + size
            + " bytes"
            + (watched() == null ? "" : " in " + watched()));
  }
}

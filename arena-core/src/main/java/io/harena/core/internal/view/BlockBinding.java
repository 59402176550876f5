package io.harena.core.internal.view;

import io.harena.core.internal.source.SegmentMemory;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a block views, and the checks before each access. An allocation is live while the {@link
 * Extent#lifeBits} of its state word, which its arena owns, are what they were when the block was
 * bound. Not thread-safe.
 *
 * <p>The {@link Extent} is found through the arena's table on each access. Binding therefore stores
 * no reference as a rule, which under G1 would cost as much as the allocation did.
 *
 * <p>Every read here is plain, so that the JIT merges the checks of neighbouring accesses and
 * hoists them out of loops. An access therefore sees an end that happened before it, and may miss
 * one that races with it for as long as its loop runs. So that a racing close cannot crash the JVM,
 * closing leaves each block's references to its memory intact, which keeps that mapped. A
 * reachability fence is not enough: C2 loses one in such a loop (JDK-8290892). An access that races
 * with its own allocation's free has no such protection, and is as unsafe as a stale address.
 */
public abstract class BlockBinding {

  private static final @Nullable Extent[] UNBOUND = new Extent[1];
  private static final @Nullable Extent[] ENDED = new Extent[1];

  // What an access does, which matters only in checked mode.
  static final int READ = 0;
  static final int WRITE = 1;
  static final int PEEK = 2;
  static final int UPDATE = 3;

  final boolean readOnly;
  @Nullable Extent[] table = UNBOUND;
  int tableIndex;
  int stateIndex;
  long liveState;
  int offset;
  int size;

  // The last allocation of which asReadOnly made a second view: see isSoleViewIn.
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
  }

  public final int size() {
    return size;
  }

  public final boolean isLive() {
    VarHandle.acquireFence(); // The caller may be waiting for it to change.
    return liveExtent() != null;
  }

  public final boolean isReadOnly() {
    return readOnly;
  }

  private boolean isLiveIn(Extent extent) {
    long[] states = extent.states;
    return stateIndex < states.length && ((states[stateIndex] ^ liveState) & extent.lifeBits) == 0;
  }

  /**
   * Returns an object that only this block, its read-only twins and its Agrona views refer to, and
   * that stays reachable to the end of each access.
   */
  public final Object anchor() {
    Extent shared = Objects.requireNonNull(liveExtent());
    Extent own = shared;
    if (!(shared instanceof CheckedExtent)) {
      own = shared.withStates(shared.states);
      ByteBuffer memory = shared.forUsers().duplicate().clear().order(ByteOrder.nativeOrder());
      own.setMemory(shared.segmentMemory.withOnly(memory));
    }
    table = new Extent[] {own};
    tableIndex = 0;
    return own == shared ? table : own.memory; // Every access fences the memory's reachability.
  }

  /** Makes {@code twin} a second view of the same allocation. */
  final void copyTo(BlockBinding twin) {
    twin.bind(table, tableIndex, stateIndex, liveState, offset, size);

    twin.noteCopied();
    noteCopied();
  }

  private void noteCopied() {
    copiedState = liveState;
    copiedOffset = offset;
    copiedTable = table;
  }

  /** Returns the allocation, live or not, if it is one in checked mode. */
  final @Nullable CheckedExtent checkedExtent() {
    return table[tableIndex] instanceof CheckedExtent checked ? checked : null;
  }

  public final long liveState() {
    return liveState;
  }

  public final int offset() {
    return offset;
  }

  /** Checks a use of all the bytes through a raw view. */
  final Extent toExpose(boolean writing) {
    if (writing) {
      checkWritable();
    }
    return check(0, size, writing ? WRITE : PEEK);
  }

  /** Returns what this block views, or null if that has ended. */
  public final @Nullable Extent liveExtent() {
    Extent extent = table[tableIndex];
    boolean live =
        extent instanceof CheckedExtent checked
            ? checked.isLive()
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

  /** Checks that it is live and writable, and returns what {@link #offset} refers to. */
  public final SegmentMemory segmentMemory() {
    checkWritable();
    return check(0, 0, WRITE).segmentMemory;
  }

  /** Checks a write, and returns the memory that {@link #offset} refers to. */
  public final ByteBuffer writable(int index, int length) {
    checkWritable();
    return access(index, length, WRITE);
  }

  final ByteBuffer access(int index, int length, int kind) {
    return check(index, length, kind).memory;
  }

  final Extent check(int index, int length, int kind) {
    Extent extent = table[tableIndex];
    return extent != null && isLiveIn(extent) && (index | length) >= 0 && index <= size - length
        ? extent
        : checkSlowly(index, length, kind);
  }

  /**
   * Checks a read of the byte at {@code index} and {@code more} after it.
   *
   * <p>C2 stops inlining into a method at 8,000 bytecodes or 18,000 nodes, and an access that is
   * left out costs ten times as much. So this and {@link #toWrite} are as short as they can be:
   * they repeat {@link #isLiveIn}, and leave a missing extent or a shorter array of states to the
   * JVM's own checks. C2 treats {@code checkIndex} as it does an array's check, and merges those of
   * neighbouring accesses.
   */
  Extent toRead(int index, int more) {
    try {
      Extent extent = table[tableIndex];
      if (((extent.states[stateIndex] ^ liveState) & extent.lifeBits) == 0 && index >= 0) {
        Objects.checkIndex(index + more, size);
        return extent;
      }
    } catch (NullPointerException | IndexOutOfBoundsException withLessToSay) {
      // Thrown again below.
    }
    return checkReadSlowly(index, more);
  }

  Extent toWrite(int index, int more) {
    try {
      Extent extent = table[tableIndex];
      if (((extent.states[stateIndex] ^ liveState) & extent.lifeBits) == 0
          && !readOnly
          && index >= 0) {
        Objects.checkIndex(index + more, size);
        return extent;
      }
    } catch (NullPointerException | IndexOutOfBoundsException withLessToSay) {
      // Thrown again below.
    }
    return checkWriteSlowly(index, more);
  }

  final Extent checkReadSlowly(int index, int more) {
    return checkSlowly(index, more + 1, READ);
  }

  final Extent checkWriteSlowly(int index, int more) {
    checkWritable();
    return checkSlowly(index, more + 1, WRITE);
  }

  final void checkWritable() {
    if (readOnly) {
      throw new ReadOnlyBufferException();
    }
  }

  /** Throws for an access that failed the quick check, unless it is a good one in checked mode. */
  private Extent checkSlowly(int index, int length, int kind) {
    CheckedExtent checked = checkedExtent();
    if (checked == null) {
      throw liveExtent() == null ? notLive() : outOfBounds(index, length);
    } else if (!checked.isLive()) {
      throw checked.usedAfterEnd();
    } else if ((index | length) < 0 || index > size - length) {
      throw outOfBounds(index, length);
    } else if (kind == READ) {
      checked.checkWritten(offset + index, length);
    } else if (kind == WRITE) {
      checked.noteWritten(offset + index, length);
    }
    return checked;
  }

  /** Checks an ordered access, which is atomic only at an aligned address. */
  final ByteBuffer aligned(int index, int width, int kind) {
    if (kind != READ) {
      checkWritable();
    }
    ByteBuffer memory = access(index, width, PEEK);
    int excess = memory.alignmentOffset(offset + index, width);
    if (excess != 0) {
      throw new IllegalArgumentException(
          "index " + index + " is " + excess + " bytes past an address aligned to " + width);
    }
    // An update reads before it writes, so in checked mode its bytes must be written already.
    access(index, width, kind == WRITE ? WRITE : READ);
    return memory;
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
            + (checkedExtent() == null ? "" : " in " + checkedExtent()));
  }
}

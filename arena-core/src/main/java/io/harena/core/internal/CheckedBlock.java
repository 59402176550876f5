package io.harena.core.internal;

import io.harena.core.Block;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.zip.CRC32C;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link Block}. An allocation is live while a state word that its arena owns keeps the
 * value it had when the block was bound.
 *
 * <p>The block finds its {@link Extent} through the arena's table on each access. Binding therefore
 * stores no reference as a rule, which under G1 would cost as much as the allocation did.
 */
public final class CheckedBlock implements Block {
  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);
  private static final @Nullable Extent[] UNBOUND = new Extent[1];
  private static final @Nullable Extent[] ENDED = new Extent[1];

  // Who can change the state word. Not an enum, which would be a reference to store.
  private static final int SHARED = 0;
  private static final int CONFINED = 1;
  private static final int PINNED = 2;

  // What an access does, which matters only in checked mode.
  private static final int READ = 0;
  private static final int WRITE = 1;
  private static final int PEEK = 2;

  private final boolean readOnly;
  private @Nullable Extent[] table = UNBOUND;
  private int tableIndex;
  private int stateIndex;
  private long liveState;
  private int offset;
  private int size;
  private int sharing;

  // The last allocation of which asReadOnly made a second view.
  private long copiedState;
  private int copiedOffset;
  private @Nullable Extent[] copiedTable = UNBOUND;

  public CheckedBlock(boolean readOnly) {
    this.readOnly = readOnly;
  }

  /** Views a range of {@code table[tableIndex]} for as long as one of its states stays the same. */
  public void bind(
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
  public void confine() {
    sharing = CONFINED;
  }

  /** Notes, after a bind, that the state word also counts pins, so that only its stamp matters. */
  public void ignorePins() {
    sharing = PINNED;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public boolean isLive() {
    return liveExtent() != null;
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

  @Override
  public boolean isReadOnly() {
    return readOnly;
  }

  @Override
  public Block asReadOnly() {
    CheckedBlock copy = new CheckedBlock(true);
    copy.bind(table, tableIndex, stateIndex, liveState, offset, size);
    copy.sharing = sharing;
    copy.copiedState = liveState;
    copy.copiedOffset = offset;
    copiedState = liveState;
    copiedOffset = offset;
    copy.copiedTable = table;
    copiedTable = table;
    return copy;
  }

  @Override
  public ByteBuffer asByteBuffer() {
    ByteBuffer view = RawMemory.slice(access(0, size, readOnly ? PEEK : WRITE), offset, size);
    return readOnly ? view.asReadOnlyBuffer().order(view.order()) : view;
  }

  @Override
  public UnsafeBuffer wrap(UnsafeBuffer buffer) {
    return RawMemory.wrap(writable(0, size), offset, size, buffer);
  }

  @Override
  public Block tag(String tag) {
    if (table[tableIndex] instanceof WatchedExtent watched) {
      access(0, 0, PEEK);
      watched.tag(Checks.name(tag));
    }
    return this;
  }

  @Override
  public String hexDump(int index, int length) {
    ByteBuffer bytes = peek(index, length);
    Checks.range("length of a hex dump", length, 0, HexDump.MAX_BYTES);
    return HexDump.of(bytes, index);
  }

  @Override
  public int checksum() {
    CRC32C crc = new CRC32C();
    crc.update(peek(0, size));
    return (int) crc.getValue();
  }

  private ByteBuffer peek(int index, int length) {
    return access(index, length, PEEK).slice(offset + index, length);
  }

  /**
   * Returns an object that only this block, its read-only twins and its Agrona views refer to, and
   * that stays reachable to the end of each access.
   */
  public Object anchor() {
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

  public long liveState() {
    return liveState;
  }

  public int offset() {
    return offset;
  }

  /** Returns what this block views, or null if that has ended. */
  public @Nullable Extent liveExtent() {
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
  public boolean isSoleViewIn(Extent extent, long state) {
    boolean copied = copiedState == liveState && copiedOffset == offset && copiedTable == table;
    return liveExtent() == extent && liveState == state && !copied;
  }

  public void resize(int size) {
    this.size = size;
  }

  /** Restricts this block to a range of what it views now. */
  public void narrow(int from, int size) {
    if ((from | size) < 0 || from > this.size - size) {
      throw outOfBounds(from, size);
    }
    this.offset += from;
    this.size = size;
  }

  public void end() {
    table = ENDED;
    tableIndex = 0;
  }

  private ByteBuffer readable(int index, int length) {
    return access(index, length, READ);
  }

  private ByteBuffer access(int index, int length, int kind) {
    Extent extent = extent();
    ByteBuffer memory = extent.memory; // Before the check, which then vouches for it.
    check(extent, index, length, kind);
    return memory;
  }

  private long get(int index, int width) {
    Extent extent = extent();
    ByteBuffer memory = extent.memory;
    long address = extent.address;
    int at = offset + index;
    check(extent, index, width, READ);
    return Primitives.get(memory, address, at, width);
  }

  private void put(int index, int width, long value) {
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

  /** Checks a write, and returns the memory that {@link #offset} refers to. */
  public ByteBuffer writable(int index, int length) {
    checkWritable();
    return access(index, length, WRITE);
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
            + (table[tableIndex] instanceof WatchedExtent watched ? " in " + watched : ""));
  }

  private static boolean isNative(ByteOrder order) {
    return Objects.requireNonNull(order, "order") == ByteOrder.nativeOrder();
  }

  @Override
  public byte getByte(int index) {
    return (byte) get(index, Byte.BYTES);
  }

  @Override
  public void putByte(int index, byte value) {
    put(index, Byte.BYTES, value);
  }

  @Override
  public short getShort(int index) {
    return (short) get(index, Short.BYTES);
  }

  @Override
  public void putShort(int index, short value) {
    put(index, Short.BYTES, value);
  }

  @Override
  public short getShort(int index, ByteOrder order) {
    short value = getShort(index);
    return isNative(order) ? value : Short.reverseBytes(value);
  }

  @Override
  public void putShort(int index, short value, ByteOrder order) {
    putShort(index, isNative(order) ? value : Short.reverseBytes(value));
  }

  @Override
  public char getChar(int index) {
    return (char) get(index, Character.BYTES);
  }

  @Override
  public void putChar(int index, char value) {
    put(index, Character.BYTES, value);
  }

  @Override
  public char getChar(int index, ByteOrder order) {
    return (char) getShort(index, order);
  }

  @Override
  public void putChar(int index, char value, ByteOrder order) {
    putShort(index, (short) value, order);
  }

  @Override
  public int getInt(int index) {
    return (int) get(index, Integer.BYTES);
  }

  @Override
  public void putInt(int index, int value) {
    put(index, Integer.BYTES, value);
  }

  @Override
  public int getInt(int index, ByteOrder order) {
    int value = getInt(index);
    return isNative(order) ? value : Integer.reverseBytes(value);
  }

  @Override
  public void putInt(int index, int value, ByteOrder order) {
    putInt(index, isNative(order) ? value : Integer.reverseBytes(value));
  }

  @Override
  public long getLong(int index) {
    return get(index, Long.BYTES);
  }

  @Override
  public void putLong(int index, long value) {
    put(index, Long.BYTES, value);
  }

  @Override
  public long getLong(int index, ByteOrder order) {
    long value = getLong(index);
    return isNative(order) ? value : Long.reverseBytes(value);
  }

  @Override
  public void putLong(int index, long value, ByteOrder order) {
    putLong(index, isNative(order) ? value : Long.reverseBytes(value));
  }

  @Override
  public float getFloat(int index) {
    return Float.intBitsToFloat(getInt(index));
  }

  @Override
  public void putFloat(int index, float value) {
    putInt(index, Float.floatToRawIntBits(value));
  }

  @Override
  public float getFloat(int index, ByteOrder order) {
    return Float.intBitsToFloat(getInt(index, order));
  }

  @Override
  public void putFloat(int index, float value, ByteOrder order) {
    putInt(index, Float.floatToRawIntBits(value), order);
  }

  @Override
  public double getDouble(int index) {
    return Double.longBitsToDouble(getLong(index));
  }

  @Override
  public void putDouble(int index, double value) {
    putLong(index, Double.doubleToRawLongBits(value));
  }

  @Override
  public double getDouble(int index, ByteOrder order) {
    return Double.longBitsToDouble(getLong(index, order));
  }

  @Override
  public void putDouble(int index, double value, ByteOrder order) {
    putLong(index, Double.doubleToRawLongBits(value), order);
  }

  @Override
  public void getBytes(int index, byte[] target, int targetIndex, int length) {
    readable(index, length).get(offset + index, target, targetIndex, length);
  }

  @Override
  public void getBytes(int index, ByteBuffer target, int targetIndex, int length) {
    target.put(targetIndex, readable(index, length), offset + index, length);
  }

  @Override
  public void putBytes(int index, byte[] source, int sourceIndex, int length) {
    writable(index, length).put(offset + index, source, sourceIndex, length);
  }

  @Override
  public void putBytes(int index, ByteBuffer source, int sourceIndex, int length) {
    writable(index, length).put(offset + index, source, sourceIndex, length);
  }

  @Override
  public void putBytes(int index, Block source, int sourceIndex, int length) {
    CheckedBlock from = (CheckedBlock) source;
    // A record may be copied with its unwritten padding.
    putBytes(index, from.access(sourceIndex, length, PEEK), from.offset + sourceIndex, length);
  }

  @Override
  public void fill(int index, int length, byte value) {
    RawMemory.fill(writable(index, length), offset + index, length, value);
  }

  @Override
  public String getUtf8(int index, int length) {
    readable(index, length);
    byte[] bytes = new byte[length];
    getBytes(index, bytes);
    return new String(bytes, StandardCharsets.UTF_8);
  }

  @Override
  public int putUtf8(int index, CharSequence text) {
    int length = Utf8.length(text);
    Utf8.encode(text, writable(index, length), offset + index, length);
    return length;
  }

  @Override
  public String toString() {
    return table[tableIndex] instanceof WatchedExtent watched
        ? "Block[" + watched + "]"
        : "Block[" + size + " bytes, " + (isLive() ? "live" : "not live") + "]";
  }
}

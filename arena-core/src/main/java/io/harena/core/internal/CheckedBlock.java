package io.harena.core.internal;

import io.harena.core.Block;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.ReadOnlyBufferException;
import java.nio.charset.StandardCharsets;
import java.util.Objects;

/**
 * The one {@link Block}. An allocation is live while a word that its arena owns keeps the value it
 * had when the block was bound; the arena ends the allocation by changing that word.
 */
public final class CheckedBlock implements Block {
  private static final VarHandle WORD = MethodHandles.arrayElementVarHandle(long[].class);
  private static final ByteBuffer NO_MEMORY = ByteBuffer.allocateDirect(0);
  private static final long[] NEVER_LIVE = {-1};

  private final boolean readOnly;
  private ByteBuffer memory = NO_MEMORY;
  private int offset;
  private int size;
  private long[] words = NEVER_LIVE;
  private int wordIndex;
  private long liveWord;

  public CheckedBlock(boolean readOnly) {
    this.readOnly = readOnly;
  }

  /** Views a range of native-order memory for as long as {@code words[wordIndex] == liveWord}. */
  @SuppressWarnings("ReferenceEquality")
  public void bind(
      ByteBuffer memory, int offset, int size, long[] words, int wordIndex, long liveWord) {
    // Comparing first spares the collector's write barrier when the reference stays the same.
    if (this.memory != memory) {
      this.memory = memory;
    }
    if (this.words != words) {
      this.words = words;
    }
    this.offset = offset;
    this.size = size;
    this.wordIndex = wordIndex;
    this.liveWord = liveWord;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public boolean isLive() {
    // Opaque, so that the check cannot be hoisted out of a loop while another thread frees.
    return (long) WORD.getOpaque(words, wordIndex) == liveWord;
  }

  @Override
  public boolean isReadOnly() {
    return readOnly;
  }

  @Override
  public Block asReadOnly() {
    CheckedBlock copy = new CheckedBlock(true);
    copy.bind(memory, offset, size, words, wordIndex, liveWord);
    return copy;
  }

  /** Checks a read and returns its position in {@link #memory}. */
  private int readable(int index, int length) {
    if (!isLive()) {
      throw notLive();
    }
    if ((index | length) < 0 || index > size - length) {
      throw outOfBounds(index, length);
    }
    return offset + index;
  }

  private int writable(int index, int length) {
    if (readOnly) {
      throw new ReadOnlyBufferException();
    }
    return readable(index, length);
  }

  private IllegalStateException notLive() {
    return new IllegalStateException(
        words == NEVER_LIVE
            ? "this block views nothing yet"
            : "the " + size + "-byte allocation that this block viewed has ended");
  }

  private IndexOutOfBoundsException outOfBounds(int index, int length) {
    return new IndexOutOfBoundsException(
        length + " bytes at index " + index + " do not fit a block of " + size + " bytes");
  }

  private static boolean isNative(ByteOrder order) {
    return Objects.requireNonNull(order, "order") == ByteOrder.nativeOrder();
  }

  @Override
  public byte getByte(int index) {
    return memory.get(readable(index, Byte.BYTES));
  }

  @Override
  public void putByte(int index, byte value) {
    memory.put(writable(index, Byte.BYTES), value);
  }

  @Override
  public short getShort(int index) {
    return memory.getShort(readable(index, Short.BYTES));
  }

  @Override
  public void putShort(int index, short value) {
    memory.putShort(writable(index, Short.BYTES), value);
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
    return memory.getChar(readable(index, Character.BYTES));
  }

  @Override
  public void putChar(int index, char value) {
    memory.putChar(writable(index, Character.BYTES), value);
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
    return memory.getInt(readable(index, Integer.BYTES));
  }

  @Override
  public void putInt(int index, int value) {
    memory.putInt(writable(index, Integer.BYTES), value);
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
    return memory.getLong(readable(index, Long.BYTES));
  }

  @Override
  public void putLong(int index, long value) {
    memory.putLong(writable(index, Long.BYTES), value);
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
    return memory.getFloat(readable(index, Float.BYTES));
  }

  @Override
  public void putFloat(int index, float value) {
    memory.putFloat(writable(index, Float.BYTES), value);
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
    return memory.getDouble(readable(index, Double.BYTES));
  }

  @Override
  public void putDouble(int index, double value) {
    memory.putDouble(writable(index, Double.BYTES), value);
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
    memory.get(readable(index, length), target, targetIndex, length);
  }

  @Override
  public void getBytes(int index, ByteBuffer target, int targetIndex, int length) {
    target.put(targetIndex, memory, readable(index, length), length);
  }

  @Override
  public void putBytes(int index, byte[] source, int sourceIndex, int length) {
    memory.put(writable(index, length), source, sourceIndex, length);
  }

  @Override
  public void putBytes(int index, ByteBuffer source, int sourceIndex, int length) {
    memory.put(writable(index, length), source, sourceIndex, length);
  }

  @Override
  public void putBytes(int index, Block source, int sourceIndex, int length) {
    CheckedBlock from = (CheckedBlock) source;
    putBytes(index, from.memory, from.readable(sourceIndex, length), length);
  }

  @Override
  public void fill(int index, int length, byte value) {
    RawMemory.fill(memory, writable(index, length), length, value);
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
    Utf8.encode(text, memory, writable(index, length), length);
    return length;
  }

  @Override
  public String toString() {
    return "Block[" + size + " bytes, " + (isLive() ? "live" : "not live") + "]";
  }
}

package io.harena.netty;

import io.harena.core.internal.Extent;
import io.netty.buffer.AbstractReferenceCountedByteBuf;
import io.netty.util.internal.PlatformDependent;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * A range of a shared, native-order buffer, and the reads and writes of one primitive in it.
 *
 * <p>They go by address wherever Netty's own buffers do. A codec inlines dozens of them, so each is
 * a few bytecodes: with anything more general, the JIT runs out of budget and leaves calls behind.
 */
@SuppressWarnings("ReachabilityFenceUsage") // An access that throws has touched no memory.
abstract class PrimitiveByteBuf extends AbstractReferenceCountedByteBuf {
  private static final boolean LITTLE_ENDIAN = ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN;
  private static final boolean UNSAFE =
      PlatformDependent.hasUnsafe() && PlatformDependent.isUnaligned();

  private final boolean direct;

  ByteBuffer memory = Extent.NO_MEMORY;
  int offset;

  /** Of the range's first byte, if it is direct. */
  long address;

  int capacity;

  PrimitiveByteBuf(boolean direct) {
    super(0);
    this.direct = direct;
  }

  @Override
  public final int capacity() {
    return capacity;
  }

  @Override
  public final boolean isDirect() {
    return direct;
  }

  final boolean byAddress() {
    return UNSAFE && direct;
  }

  /** A slice skips our checks, and would reach a neighbour once this buffer had shrunk under it. */
  private void checkRange(int index, int width) {
    if (index < 0 || index > capacity - width) {
      throw outside(index);
    }
  }

  private IndexOutOfBoundsException outside(int index) {
    return new IndexOutOfBoundsException("index " + index + " is outside the capacity " + capacity);
  }

  @Override
  protected final byte _getByte(int index) {
    checkRange(index, Byte.BYTES);
    byte value =
        byAddress() ? PlatformDependent.getByte(address + index) : memory.get(offset + index);
    Reference.reachabilityFence(this);
    return value;
  }

  @Override
  protected final void _setByte(int index, int value) {
    checkRange(index, Byte.BYTES);
    if (byAddress()) {
      PlatformDependent.putByte(address + index, (byte) value);
    } else {
      memory.put(offset + index, (byte) value);
    }
    Reference.reachabilityFence(this);
  }

  private short loadShort(int index) {
    checkRange(index, Short.BYTES);
    short value =
        byAddress() ? PlatformDependent.getShort(address + index) : memory.getShort(offset + index);
    Reference.reachabilityFence(this);
    return value;
  }

  private void storeShort(int index, short value) {
    checkRange(index, Short.BYTES);
    if (byAddress()) {
      PlatformDependent.putShort(address + index, value);
    } else {
      memory.putShort(offset + index, value);
    }
    Reference.reachabilityFence(this);
  }

  @Override
  protected final short _getShort(int index) {
    return LITTLE_ENDIAN ? Short.reverseBytes(loadShort(index)) : loadShort(index);
  }

  @Override
  protected final void _setShort(int index, int value) {
    storeShort(index, LITTLE_ENDIAN ? Short.reverseBytes((short) value) : (short) value);
  }

  @Override
  protected final short _getShortLE(int index) {
    return LITTLE_ENDIAN ? loadShort(index) : Short.reverseBytes(loadShort(index));
  }

  @Override
  protected final void _setShortLE(int index, int value) {
    storeShort(index, LITTLE_ENDIAN ? (short) value : Short.reverseBytes((short) value));
  }

  private int loadInt(int index) {
    checkRange(index, Integer.BYTES);
    int value =
        byAddress() ? PlatformDependent.getInt(address + index) : memory.getInt(offset + index);
    Reference.reachabilityFence(this);
    return value;
  }

  private void storeInt(int index, int value) {
    checkRange(index, Integer.BYTES);
    if (byAddress()) {
      PlatformDependent.putInt(address + index, value);
    } else {
      memory.putInt(offset + index, value);
    }
    Reference.reachabilityFence(this);
  }

  @Override
  protected final int _getInt(int index) {
    return LITTLE_ENDIAN ? Integer.reverseBytes(loadInt(index)) : loadInt(index);
  }

  @Override
  protected final void _setInt(int index, int value) {
    storeInt(index, LITTLE_ENDIAN ? Integer.reverseBytes(value) : value);
  }

  @Override
  protected final int _getIntLE(int index) {
    return LITTLE_ENDIAN ? loadInt(index) : Integer.reverseBytes(loadInt(index));
  }

  @Override
  protected final void _setIntLE(int index, int value) {
    storeInt(index, LITTLE_ENDIAN ? value : Integer.reverseBytes(value));
  }

  private long loadLong(int index) {
    checkRange(index, Long.BYTES);
    long value =
        byAddress() ? PlatformDependent.getLong(address + index) : memory.getLong(offset + index);
    Reference.reachabilityFence(this);
    return value;
  }

  private void storeLong(int index, long value) {
    checkRange(index, Long.BYTES);
    if (byAddress()) {
      PlatformDependent.putLong(address + index, value);
    } else {
      memory.putLong(offset + index, value);
    }
    Reference.reachabilityFence(this);
  }

  @Override
  protected final long _getLong(int index) {
    return LITTLE_ENDIAN ? Long.reverseBytes(loadLong(index)) : loadLong(index);
  }

  @Override
  protected final void _setLong(int index, long value) {
    storeLong(index, LITTLE_ENDIAN ? Long.reverseBytes(value) : value);
  }

  @Override
  protected final long _getLongLE(int index) {
    return LITTLE_ENDIAN ? loadLong(index) : Long.reverseBytes(loadLong(index));
  }

  @Override
  protected final void _setLongLE(int index, long value) {
    storeLong(index, LITTLE_ENDIAN ? value : Long.reverseBytes(value));
  }

  @Override
  protected final int _getUnsignedMedium(int index) {
    return (_getByte(index) & 0xFF) << 16 | (_getShort(index + 1) & 0xFFFF);
  }

  @Override
  protected final int _getUnsignedMediumLE(int index) {
    return (_getByte(index + 2) & 0xFF) << 16 | (_getShortLE(index) & 0xFFFF);
  }

  @Override
  protected final void _setMedium(int index, int value) {
    _setByte(index, value >>> 16);
    _setShort(index + 1, value);
  }

  @Override
  protected final void _setMediumLE(int index, int value) {
    _setShortLE(index, value);
    _setByte(index + 2, value >>> 16);
  }
}

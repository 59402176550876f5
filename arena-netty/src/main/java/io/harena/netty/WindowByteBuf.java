package io.harena.netty;

import io.harena.core.internal.Extent;
import io.harena.core.internal.Primitives;
import io.netty.buffer.AbstractReferenceCountedByteBuf;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;
import org.jspecify.annotations.Nullable;

/**
 * The accessors of a {@link ByteBuf} over a range of a shared, native-order direct buffer.
 *
 * <p>Every access is absolute. The shared buffer's position is never touched, and neither is that
 * of {@link #internalNioBuffer} by any read, so many threads may read one buffer while a transport
 * is part-way through writing it.
 */
abstract class WindowByteBuf extends AbstractReferenceCountedByteBuf {
  private static final boolean LITTLE_ENDIAN = ByteOrder.nativeOrder() == ByteOrder.LITTLE_ENDIAN;
  private static final int STREAM_CHUNK_BYTES = 8192;

  /**
   * Exactly where Netty itself has addresses. Its transports and codecs take this to mean that they
   * can use one, which depends on the JDK and on Netty's version.
   */
  private static final boolean HAS_ADDRESS =
      Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(1)).hasMemoryAddress();

  private ByteBuffer memory = Extent.NO_MEMORY;
  private long memoryAddress;
  private int offset;
  private int capacity;

  /** Made when first needed, and dropped when the range moves. */
  private @Nullable ByteBuffer nioView;

  WindowByteBuf() {
    super(0);
  }

  /** Returns the length of the range, which the capacity can grow to without moving. */
  abstract int room();

  @SuppressWarnings("ReferenceEquality")
  final void place(ByteBuffer memory, long memoryAddress, int offset, int capacity) {
    if (this.memory != memory || this.offset != offset) {
      this.memory = memory;
      this.memoryAddress = memoryAddress;
      this.offset = offset;
      forgetDerived();
    }
    this.capacity = capacity;
  }

  final void forgetDerived() {
    nioView = null;
  }

  final void copyTo(int index, ByteBuffer target, int targetIndex, int length) {
    target.put(targetIndex, memory, offset + index, length);
  }

  /** A slice skips our checks, and would reach a neighbour once this buffer had shrunk under it. */
  private int at(int index, int width) {
    if (index < 0 || index > capacity - width) {
      throw new IndexOutOfBoundsException(
          "index " + index + " is outside the capacity " + capacity);
    }
    return offset + index;
  }

  private long get(int index, int width) {
    return Primitives.get(memory, memoryAddress, at(index, width), width);
  }

  private void put(int index, int width, long value) {
    Primitives.put(memory, memoryAddress, at(index, width), width, value);
  }

  private ByteBuffer window(int index, int length) {
    return memory.slice(offset + index, length);
  }

  @Override
  public final int capacity() {
    return capacity;
  }

  @Override
  protected final byte _getByte(int index) {
    return (byte) get(index, Byte.BYTES);
  }

  @Override
  protected final void _setByte(int index, int value) {
    put(index, Byte.BYTES, (byte) value);
  }

  @Override
  protected final short _getShort(int index) {
    return Short.reverseBytes(_getShortLE(index));
  }

  @Override
  protected final short _getShortLE(int index) {
    short value = (short) get(index, Short.BYTES);
    return LITTLE_ENDIAN ? value : Short.reverseBytes(value);
  }

  @Override
  protected final void _setShort(int index, int value) {
    _setShortLE(index, Short.reverseBytes((short) value));
  }

  @Override
  protected final void _setShortLE(int index, int value) {
    put(index, Short.BYTES, LITTLE_ENDIAN ? (short) value : Short.reverseBytes((short) value));
  }

  @Override
  protected final int _getInt(int index) {
    return Integer.reverseBytes(_getIntLE(index));
  }

  @Override
  protected final int _getIntLE(int index) {
    int value = (int) get(index, Integer.BYTES);
    return LITTLE_ENDIAN ? value : Integer.reverseBytes(value);
  }

  @Override
  protected final void _setInt(int index, int value) {
    _setIntLE(index, Integer.reverseBytes(value));
  }

  @Override
  protected final void _setIntLE(int index, int value) {
    put(index, Integer.BYTES, LITTLE_ENDIAN ? value : Integer.reverseBytes(value));
  }

  @Override
  protected final long _getLong(int index) {
    return Long.reverseBytes(_getLongLE(index));
  }

  @Override
  protected final long _getLongLE(int index) {
    long value = get(index, Long.BYTES);
    return LITTLE_ENDIAN ? value : Long.reverseBytes(value);
  }

  @Override
  protected final void _setLong(int index, long value) {
    _setLongLE(index, Long.reverseBytes(value));
  }

  @Override
  protected final void _setLongLE(int index, long value) {
    put(index, Long.BYTES, LITTLE_ENDIAN ? value : Long.reverseBytes(value));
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

  @Override
  public final ByteBuf getBytes(int index, ByteBuf dst, int dstIndex, int length) {
    checkDstIndex(index, length, dstIndex, dst.capacity());
    if (dst instanceof WindowByteBuf window) {
      window.ensureAccessible();
      copyTo(index, window.memory, window.offset + dstIndex, length);
    } else if (dst.hasArray()) {
      memory.get(offset + index, dst.array(), dst.arrayOffset() + dstIndex, length);
    } else if (wrapsWindow(dst)) {
      dst.setBytes(dstIndex, this, index, length);
    } else {
      dst.setBytes(dstIndex, window(index, length));
    }
    return this;
  }

  @Override
  public final ByteBuf setBytes(int index, ByteBuf src, int srcIndex, int length) {
    checkSrcIndex(index, length, srcIndex, src.capacity());
    if (src.hasArray()) {
      memory.put(offset + index, src.array(), src.arrayOffset() + srcIndex, length);
    } else if (wrapsWindow(src)) {
      src.getBytes(srcIndex, this, index, length);
    } else {
      src.getBytes(srcIndex, window(index, length));
    }
    return this;
  }

  /** Such a buffer passes a copy on to the window under it. Any other might pass it back here. */
  private static boolean wrapsWindow(ByteBuf buffer) {
    ByteBuf inner = buffer;
    while (inner != null && !(inner instanceof WindowByteBuf)) {
      inner = inner.unwrap();
    }
    return inner != null;
  }

  @Override
  public final ByteBuf getBytes(int index, byte[] dst, int dstIndex, int length) {
    checkDstIndex(index, length, dstIndex, dst.length);
    memory.get(offset + index, dst, dstIndex, length);
    return this;
  }

  @Override
  public final ByteBuf setBytes(int index, byte[] src, int srcIndex, int length) {
    checkSrcIndex(index, length, srcIndex, src.length);
    memory.put(offset + index, src, srcIndex, length);
    return this;
  }

  @Override
  public final ByteBuf getBytes(int index, ByteBuffer dst) {
    checkIndex(index, dst.remaining());
    copyTo(index, dst, dst.position(), dst.remaining());
    dst.position(dst.limit());
    return this;
  }

  @Override
  public final ByteBuf setBytes(int index, ByteBuffer src) {
    checkIndex(index, src.remaining());
    memory.put(offset + index, src, src.position(), src.remaining());
    src.position(src.limit());
    return this;
  }

  @Override
  public final ByteBuf getBytes(int index, OutputStream out, int length) throws IOException {
    checkIndex(index, length);
    byte[] chunk = new byte[Math.min(length, STREAM_CHUNK_BYTES)];
    for (int done = 0, step; done < length; done += step) {
      step = Math.min(chunk.length, length - done);
      getBytes(index + done, chunk, 0, step);
      out.write(chunk, 0, step);
    }
    return this;
  }

  @Override
  public final int setBytes(int index, InputStream in, int length) throws IOException {
    checkIndex(index, length);
    byte[] bytes = new byte[length]; // One read of the whole length, as callers count on.
    int read = in.read(bytes, 0, length);
    if (read > 0) {
      setBytes(index, bytes, 0, read);
    }
    return read;
  }

  @Override
  public final int getBytes(int index, GatheringByteChannel out, int length) throws IOException {
    ByteBuffer bytes = nioBuffer(index, length);
    return length == 0 ? 0 : out.write(bytes);
  }

  @Override
  public final int getBytes(int index, FileChannel out, long position, int length)
      throws IOException {
    ByteBuffer bytes = nioBuffer(index, length);
    return length == 0 ? 0 : out.write(bytes, position);
  }

  @Override
  public final int setBytes(int index, ScatteringByteChannel in, int length) throws IOException {
    try {
      return in.read(internalNioBuffer(index, length));
    } catch (ClosedChannelException endOfStream) {
      return -1;
    }
  }

  @Override
  public final int setBytes(int index, FileChannel in, long position, int length)
      throws IOException {
    try {
      return in.read(internalNioBuffer(index, length), position);
    } catch (ClosedChannelException endOfStream) {
      return -1;
    }
  }

  @Override
  public final ByteBuf copy(int index, int length) {
    checkIndex(index, length);
    return alloc().directBuffer(length, maxCapacity()).writeBytes(this, index, length);
  }

  @Override
  public final ByteBuffer nioBuffer(int index, int length) {
    checkIndex(index, length);
    return window(index, length);
  }

  @Override
  public final ByteBuffer[] nioBuffers(int index, int length) {
    return new ByteBuffer[] {nioBuffer(index, length)};
  }

  @Override
  public final ByteBuffer internalNioBuffer(int index, int length) {
    checkIndex(index, length);
    ByteBuffer view = nioView;
    if (view == null) {
      view = window(0, room());
      nioView = view;
    }
    // The order too: a previous life's user may have changed it.
    return view.order(ByteOrder.BIG_ENDIAN).limit(index + length).position(index);
  }

  @Override
  public final int nioBufferCount() {
    return 1;
  }

  @Override
  public final boolean hasMemoryAddress() {
    return HAS_ADDRESS;
  }

  @Override
  public final long memoryAddress() {
    ensureAccessible();
    if (!HAS_ADDRESS) {
      throw new UnsupportedOperationException("Netty has no use of addresses on this JVM");
    }
    return memoryAddress + offset;
  }

  @Override
  public final boolean isContiguous() {
    return true;
  }

  @Override
  public final boolean isDirect() {
    return true;
  }

  @Override
  public final boolean hasArray() {
    return false;
  }

  @Override
  public final byte[] array() {
    throw new UnsupportedOperationException("a direct buffer has no array");
  }

  @Override
  public final int arrayOffset() {
    throw new UnsupportedOperationException("a direct buffer has no array");
  }

  @Override
  @SuppressWarnings("deprecation") // Abstract in ByteBuf.
  public final ByteOrder order() {
    return ByteOrder.BIG_ENDIAN;
  }

  @Override
  public final @Nullable ByteBuf unwrap() {
    return null;
  }
}

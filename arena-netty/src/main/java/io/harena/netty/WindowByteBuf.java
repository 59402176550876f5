package io.harena.netty;

import io.harena.core.internal.view.RawMemory;
import io.netty.buffer.AbstractByteBuf;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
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
 * The bulk accessors and views of a {@link ByteBuf} over a range of a shared buffer.
 *
 * <p>Every access is absolute. The shared buffer's position is never touched, and neither is that
 * of {@link #internalNioBuffer} by any read, so many threads may read one buffer while a transport
 * is part-way through writing it.
 */
abstract class WindowByteBuf extends PrimitiveByteBuf {
  private static final long LOW_BITS = 0x0101_0101_0101_0101L;

  /**
   * Exactly where Netty itself has addresses. Its transports and codecs take this to mean that they
   * can use one, which depends on the JDK and on Netty's version.
   */
  private static final boolean HAS_ADDRESS =
      Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(1)).hasMemoryAddress();

  /** Made when first needed, and dropped when the range moves. */
  private @Nullable ByteBuffer nioView;

  WindowByteBuf(boolean direct) {
    super(direct);
  }

  /** Returns the length of the range, which the capacity can grow to without moving. */
  abstract int room();

  /** Hears that bytes of another buffer have been copied into this one. */
  void copiedFrom(WindowByteBuf source) {}

  /** Returns a buffer on the same bytes as {@link #memory}, of which users may have slices. */
  ByteBuffer forUsers() {
    return memory;
  }

  @SuppressWarnings("ReferenceEquality")
  final void place(ByteBuffer memory, long memoryAddress, int offset, int capacity) {
    if (this.memory != memory || this.offset != offset) {
      this.memory = memory;
      this.address = memoryAddress + offset;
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

  private ByteBuffer window(int index, int length) {
    return RawMemory.slice(forUsers(), offset + index, length).order(ByteOrder.BIG_ENDIAN);
  }

  /**
   * Searches a word at a time, as Netty does, but with the range checked once instead of at each
   * word.
   */
  @Override
  public final int indexOf(int fromIndex, int toIndex, byte value) {
    if (fromIndex < 0 || fromIndex > toIndex || toIndex - fromIndex < Long.BYTES || capacity == 0) {
      return super.indexOf(fromIndex, toIndex, value);
    }
    checkIndex(fromIndex, toIndex - fromIndex);
    long pattern = (value & 0xFFL) * LOW_BITS;
    int lastWord = toIndex - Long.BYTES; // It may overlap the one before.
    for (int at = fromIndex; at < lastWord; at += Long.BYTES) {
      long matches = zeroBytes(loadLong(at, SWAP_LE) ^ pattern);
      if (matches != 0) {
        return at + Long.numberOfTrailingZeros(matches) / Byte.SIZE;
      }
    }
    long matches = zeroBytes(loadLong(lastWord, SWAP_LE) ^ pattern);
    return matches == 0 ? -1 : lastWord + Long.numberOfTrailingZeros(matches) / Byte.SIZE;
  }

  /** Returns a word whose lowest set bit, if it has any, is in the lowest byte that is zero. */
  private static long zeroBytes(long word) {
    return (word - LOW_BITS) & ~word & (LOW_BITS << 7);
  }

  @Override
  public final ByteBuf setZero(int index, int length) {
    if (length != 0) {
      checkIndex(index, length);
      RawMemory.zero(memory, offset + index, length);
    }
    return this;
  }

  @Override
  public final ByteBuf writeZero(int length) {
    return length == 0
        ? this
        : ensureWritable(length).setZero(writerIndex(), length).writerIndex(writerIndex() + length);
  }

  @Override
  public final ByteBuf getBytes(int index, ByteBuf dst, int dstIndex, int length) {
    checkDstIndex(index, length, dstIndex, dst.capacity());
    if (dst instanceof WindowByteBuf window) {
      window.ensureAccessible();
      copyTo(index, window.memory, window.offset + dstIndex, length);
      window.copiedFrom(this);
    } else if (dst.hasArray()) {
      memory.get(offset + index, dst.array(), dst.arrayOffset() + dstIndex, length);
    } else if (wrapsWindow(dst)) {
      dst.setBytes(dstIndex, this, index, length);
    } else {
      dst.setBytes(dstIndex, window(index, length));
    }
    return this;
  }

  /**
   * From other implementations it reads an array or an NIO view, as Netty's buffers do. Some allow
   * little else, such as the input of a {@code ReplayingDecoder}.
   */
  @Override
  public final ByteBuf setBytes(int index, ByteBuf src, int srcIndex, int length) {
    checkSrcIndex(index, length, srcIndex, src.capacity());
    if (src instanceof WindowByteBuf window) {
      window.ensureAccessible();
      window.copyTo(srcIndex, memory, offset + index, length);
      copiedFrom(window);
    } else if (src.hasArray()) {
      memory.put(offset + index, src.array(), src.arrayOffset() + srcIndex, length);
    } else if (wrapsWindow(src) || src instanceof CompositeByteBuf) {
      src.getBytes(srcIndex, this, index, length);
    } else if (src.nioBufferCount() == 1) {
      setBytes(index, src.nioBuffer(srcIndex, length));
    } else {
      Staging.copy(src, srcIndex, this, index, length);
    }
    return this;
  }

  /**
   * Such a buffer passes a copy on to the window under it. Any other might pass it back here, or
   * refuse even to be unwrapped.
   */
  private static boolean wrapsWindow(ByteBuf buffer) {
    ByteBuf inner = buffer;
    while (inner instanceof AbstractByteBuf && !(inner instanceof WindowByteBuf)) {
      inner = inner.unwrap();
    }
    return inner instanceof WindowByteBuf;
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
    Staging.write(this, index, out, length);
    return this;
  }

  @Override
  public final int setBytes(int index, InputStream in, int length) throws IOException {
    checkIndex(index, length);
    return Staging.read(this, index, in, length);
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
    ByteBuf copy =
        isDirect()
            ? alloc().directBuffer(length, maxCapacity())
            : alloc().heapBuffer(length, maxCapacity());
    return copy.writeBytes(this, index, length);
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
    return HAS_ADDRESS && isDirect();
  }

  @Override
  public final long memoryAddress() {
    ensureAccessible();
    if (!hasMemoryAddress()) {
      throw new UnsupportedOperationException(
          isDirect()
              ? "Netty has no use of addresses on this JVM"
              : "a heap buffer has no address");
    }
    return address;
  }

  @Override
  public final boolean isContiguous() {
    return true;
  }

  @Override
  public final boolean hasArray() {
    return !isDirect();
  }

  @Override
  @SuppressWarnings("ByteBufferBackingArray") // A heap segment is a whole array.
  public final byte[] array() {
    ensureOnHeap();
    ensureAccessible();
    return memory.array();
  }

  @Override
  public final int arrayOffset() {
    ensureOnHeap();
    return offset;
  }

  private void ensureOnHeap() {
    if (isDirect()) {
      throw new UnsupportedOperationException("a direct buffer has no array");
    }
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

package io.harena.core.internal.view;

import io.harena.core.Block;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Jvm;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.agrona.LangUtil;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A {@link Block}'s accessors, each of which goes through the checks of a {@link BlockBinding} and
 * then through a {@code ByteBuffer}.
 */
public abstract sealed class BoundBlock extends BlockBinding implements Block
    permits BufferBlock, DeferredBlock, UnsafeBlock {
  private static final VarHandle INT =
      MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.nativeOrder());
  private static final VarHandle LONG =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

  BoundBlock(boolean readOnly) {
    super(readOnly);
  }

  /**
   * Returns a block of the one class that this JVM uses. The others stay unloaded, so that the JIT
   * can inline an accessor even into a caller that it has no profile of. A {@code new} here would
   * make the verifier load them.
   */
  public static BoundBlock create(boolean readOnly) {
    if (RawMemory.isAccessedByAddress()) {
      return UnsafeBlock.of(readOnly);
    }
    return Jvm.INLINES_HANDLES_LATE ? DeferredBlock.of(readOnly) : BufferBlock.of(readOnly);
  }

  /** Throws on what an accessor threw through a method handle, which is never checked. */
  static AssertionError unchecked(Throwable fault) {
    LangUtil.rethrowUnchecked(fault);
    return new AssertionError(fault);
  }

  @Override
  public Block asReadOnly() {
    BoundBlock twin = create(true);
    copyTo(twin);
    return twin;
  }

  @Override
  public Block tag(String tag) {
    CheckedExtent checked = checkedExtent();
    if (checked != null) {
      access(0, 0, PEEK);
      checked.tag(Checks.name(tag));
    }
    return this;
  }

  @Override
  public ByteBuffer asByteBuffer() {
    ByteBuffer view = RawMemory.slice(toExpose(!isReadOnly()).forUsers(), offset, size);
    return isReadOnly() ? view.asReadOnlyBuffer().order(view.order()) : view;
  }

  @Override
  public UnsafeBuffer wrap(UnsafeBuffer buffer) {
    return RawMemory.wrap(toExpose(true).forUsers(), offset, size, buffer);
  }

  @Override
  public long address() {
    return toExpose(true).addressForUsers() + offset;
  }

  @Override
  public String hexDump(int index, int length) {
    ByteBuffer memory = access(index, length, PEEK);
    Checks.range("length of a hex dump", length, 0, HexDump.MAX_BYTES);
    try {
      return HexDump.of(memory.slice(offset + index, length), index);
    } finally {
      Reference.reachabilityFence(memory); // A slice refers to the mapping, and not to this.
    }
  }

  @Override
  public int checksum() {
    ByteBuffer memory = access(0, size, PEEK);
    CRC32C crc = new CRC32C();
    try {
      crc.update(memory.slice(offset, size));
    } finally {
      Reference.reachabilityFence(memory);
    }
    return (int) crc.getValue();
  }

  private static boolean isNative(ByteOrder order) {
    return Objects.requireNonNull(order, "order") == ByteOrder.nativeOrder();
  }

  @Override
  public byte getByte(int index) {
    return toRead(index, 0).memory.get(offset + index);
  }

  @Override
  public void putByte(int index, byte value) {
    toWrite(index, 0).memory.put(offset + index, value);
  }

  @Override
  public short getShort(int index) {
    return toRead(index, 1).memory.getShort(offset + index);
  }

  @Override
  public void putShort(int index, short value) {
    toWrite(index, 1).memory.putShort(offset + index, value);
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
    return (char) getShort(index);
  }

  @Override
  public void putChar(int index, char value) {
    putShort(index, (short) value);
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
    return toRead(index, 3).memory.getInt(offset + index);
  }

  @Override
  public void putInt(int index, int value) {
    toWrite(index, 3).memory.putInt(offset + index, value);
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
    return toRead(index, 7).memory.getLong(offset + index);
  }

  @Override
  public void putLong(int index, long value) {
    toWrite(index, 7).memory.putLong(offset + index, value);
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

  // Unlike a buffer's own accessors, the JDK's handles do not keep it reachable.

  @Override
  public int getIntAcquire(int index) {
    ByteBuffer memory = aligned(index, Integer.BYTES, READ);
    try {
      return (int) INT.getAcquire(memory, offset + index);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public void putIntRelease(int index, int value) {
    ByteBuffer memory = aligned(index, Integer.BYTES, WRITE);
    try {
      INT.setRelease(memory, offset + index, value);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public boolean compareAndSetInt(int index, int expected, int value) {
    ByteBuffer memory = aligned(index, Integer.BYTES, UPDATE);
    try {
      return INT.compareAndSet(memory, offset + index, expected, value);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public int getAndAddInt(int index, int delta) {
    ByteBuffer memory = aligned(index, Integer.BYTES, UPDATE);
    try {
      return (int) INT.getAndAdd(memory, offset + index, delta);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public long getLongAcquire(int index) {
    ByteBuffer memory = aligned(index, Long.BYTES, READ);
    try {
      return (long) LONG.getAcquire(memory, offset + index);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public void putLongRelease(int index, long value) {
    ByteBuffer memory = aligned(index, Long.BYTES, WRITE);
    try {
      LONG.setRelease(memory, offset + index, value);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public boolean compareAndSetLong(int index, long expected, long value) {
    ByteBuffer memory = aligned(index, Long.BYTES, UPDATE);
    try {
      return LONG.compareAndSet(memory, offset + index, expected, value);
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  @Override
  public long getAndAddLong(int index, long delta) {
    ByteBuffer memory = aligned(index, Long.BYTES, UPDATE);
    try {
      return (long) LONG.getAndAdd(memory, offset + index, delta);
    } finally {
      Reference.reachabilityFence(memory);
    }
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
    BoundBlock from = (BoundBlock) source;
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
  public StringBuilder appendUtf8(int index, int length, StringBuilder target) {
    Objects.requireNonNull(target, "target");
    Utf8.decode(readable(index, length), offset + index, length, target);
    return target;
  }

  @Override
  public int compareBytes(int index, int length, Block other, int otherIndex, int otherLength) {
    BoundBlock that = (BoundBlock) Objects.requireNonNull(other, "other");
    ByteBuffer these = readable(index, length);
    ByteBuffer those = that.readable(otherIndex, otherLength);
    return RawMemory.compare(
        these, offset + index, length, those, that.offset + otherIndex, otherLength);
  }

  @Override
  public int readFrom(int index, ReadableByteChannel channel, int length) throws IOException {
    return ChannelCalls.read(this, index, channel, length);
  }

  @Override
  public int readFrom(int index, FileChannel file, long position, int length) throws IOException {
    return ChannelCalls.read(this, index, file, position, length);
  }

  @Override
  public int receiveFrom(
      int index, DatagramChannel channel, int length, Consumer<? super SocketAddress> onSender)
      throws IOException {
    return ChannelCalls.receive(this, index, channel, length, onSender);
  }

  @Override
  public int writeTo(int index, WritableByteChannel channel, int length) throws IOException {
    return ChannelCalls.write(this, index, channel, length);
  }

  @Override
  public int writeTo(int index, FileChannel file, long position, int length) throws IOException {
    return ChannelCalls.write(this, index, file, position, length);
  }

  @Override
  public int sendTo(int index, DatagramChannel channel, int length, SocketAddress target)
      throws IOException {
    return ChannelCalls.send(this, index, channel, length, target);
  }

  @Override
  public String toString() {
    CheckedExtent checked = checkedExtent();
    return checked != null
        ? "Block[" + checked + "]"
        : "Block[" + size + " bytes, " + (isLive() ? "live" : "not live") + "]";
  }

  /** Bytes as {@code hexdump -C} shows them. */
  private static final class HexDump {
    static final int MAX_BYTES = 16 << 20;

    private static final int PER_LINE = 16;
    private static final HexFormat HEX = HexFormat.ofDelimiter(" ");

    private HexDump() {}

    static String of(ByteBuffer bytes, int firstIndex) {
      StringBuilder text = new StringBuilder();
      while (bytes.hasRemaining()) {
        text.append(HEX.toHexDigits(firstIndex + bytes.position())).append("  ");
        byte[] line = new byte[Math.min(PER_LINE, bytes.remaining())];
        bytes.get(line);
        HEX.formatHex(text, line).append("   ".repeat(PER_LINE - line.length)).append("  |");
        for (byte each : line) {
          text.append(each >= ' ' && each <= '~' ? (char) each : '.');
        }
        text.append("|\n");
      }
      return text.toString();
    }
  }
}

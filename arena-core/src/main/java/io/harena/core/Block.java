package io.harena.core;

import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Utf8;
import java.io.IOException;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.util.function.Consumer;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * A reusable view of one allocation that checks bounds and lifetime on every access.
 *
 * <p>Create one per thread and point it at allocations with {@link Allocator#view} or {@link
 * BumpAllocator#allocate}. A block is not thread-safe, but any number of blocks may view the same
 * allocation.
 *
 * <p>An access throws, having changed nothing:
 *
 * <ul>
 *   <li>{@link IllegalStateException} once the allocation has ended;
 *   <li>{@link IndexOutOfBoundsException} outside {@code [0, size())};
 *   <li>{@link java.nio.ReadOnlyBufferException} for a write through a read-only block.
 * </ul>
 *
 * <p>In checked mode, reading a byte that was never written throws {@link IllegalStateException}.
 *
 * <p>Indexes are in bytes. Values are in native byte order unless one is given. Only the ordered
 * accesses (acquire, release, compare-and-set and add) need alignment: they throw {@link
 * IllegalArgumentException} unless the value's size divides its address.
 *
 * <p>The checks cost next to nothing in a loop, because the JIT makes them once. So an access is
 * sure to see the end of its allocation only if that happened before it: in the same thread, or
 * across a queue, a lock or the like. {@link #isLive} and the ordered accesses always look afresh.
 *
 * <h2>Channels</h2>
 *
 * <p>{@link #readFrom}, {@link #writeTo}, {@link #receiveFrom} and {@link #sendTo} call their
 * channel once, so they may move fewer bytes than asked. With the JDK's socket, datagram, pipe and
 * file channels they copy nothing and, once a segment has been used so, make no garbage. A channel
 * of your own gets a new raw view of just the range, read-only for a write, which it must not keep.
 *
 * <p>If the allocation ends during a call, the call throws {@link IllegalStateException} when the
 * channel returns, and the segment stays mapped until then. The bytes have moved all the same, and
 * may by then be another allocation's. So to stop a blocked thread, close its channel and wait for
 * it before you free.
 */
public sealed interface Block permits BoundBlock {
  /** Returns a new block that views nothing yet. */
  static Block create() {
    return BoundBlock.create(false);
  }

  /** Returns the number of bytes that {@link #putUtf8} writes for {@code text}. */
  static int utf8Length(CharSequence text) {
    return Utf8.length(text);
  }

  /** Returns the size of the allocation last viewed. */
  int size();

  /** Tells whether this block views an allocation that has not ended. */
  boolean isLive();

  /** Tells whether writes are refused. */
  boolean isReadOnly();

  /** Returns a new block on the same allocation that refuses writes, wherever it is pointed. */
  Block asReadOnly();

  /** Returns a new raw view of the same bytes, as {@link Allocator#asByteBuffer} does. */
  ByteBuffer asByteBuffer();

  /** Points a raw view at the same bytes, as {@link Allocator#wrap} does. Counts as a write. */
  UnsafeBuffer wrap(UnsafeBuffer buffer);

  /**
   * Returns the first byte's address, as {@link Allocator#address} does. An address cannot be
   * read-only, so this counts as a write.
   */
  long address();

  /**
   * In checked mode, names the allocation in errors, leak reports and {@link Arena#usageByTag}.
   * Otherwise it does nothing.
   *
   * @param tag 1 to 256 characters
   * @return this block
   */
  Block tag(String tag);

  /** Returns {@code length} bytes as lines of offset, hexadecimal and ASCII: at most 16 MiB. */
  String hexDump(int index, int length);

  /** Returns the CRC-32C of all the bytes. */
  int checksum();

  /** Reads a byte. */
  byte getByte(int index);

  /** Writes a byte. */
  void putByte(int index, byte value);

  /** Reads a short. */
  short getShort(int index);

  /** Writes a short. */
  void putShort(int index, short value);

  /** Reads a short in the given order. */
  short getShort(int index, ByteOrder order);

  /** Writes a short in the given order. */
  void putShort(int index, short value, ByteOrder order);

  /** Reads a char. */
  char getChar(int index);

  /** Writes a char. */
  void putChar(int index, char value);

  /** Reads a char in the given order. */
  char getChar(int index, ByteOrder order);

  /** Writes a char in the given order. */
  void putChar(int index, char value, ByteOrder order);

  /** Reads an int. */
  int getInt(int index);

  /** Writes an int. */
  void putInt(int index, int value);

  /** Reads an int in the given order. */
  int getInt(int index, ByteOrder order);

  /** Writes an int in the given order. */
  void putInt(int index, int value, ByteOrder order);

  /** Reads a long. */
  long getLong(int index);

  /** Writes a long. */
  void putLong(int index, long value);

  /** Reads a long in the given order. */
  long getLong(int index, ByteOrder order);

  /** Writes a long in the given order. */
  void putLong(int index, long value, ByteOrder order);

  /** Reads a float. */
  float getFloat(int index);

  /** Writes a float. */
  void putFloat(int index, float value);

  /** Reads a float in the given order. */
  float getFloat(int index, ByteOrder order);

  /** Writes a float in the given order. */
  void putFloat(int index, float value, ByteOrder order);

  /** Reads a double. */
  double getDouble(int index);

  /** Writes a double. */
  void putDouble(int index, double value);

  /** Reads a double in the given order. */
  double getDouble(int index, ByteOrder order);

  /** Writes a double in the given order. */
  void putDouble(int index, double value, ByteOrder order);

  /** Reads an aligned int, and sees all that was written before the release that stored it. */
  int getIntAcquire(int index);

  /** Writes an aligned int after all earlier reads and writes, for {@link #getIntAcquire}. */
  void putIntRelease(int index, int value);

  /** Atomically sets an aligned int if it is {@code expected}, and tells whether it was. */
  boolean compareAndSetInt(int index, int expected, int value);

  /** Atomically adds to an aligned int, and returns it as it was. */
  int getAndAddInt(int index, int delta);

  /** Reads an aligned long, and sees all that was written before the release that stored it. */
  long getLongAcquire(int index);

  /** Writes an aligned long after all earlier reads and writes, for {@link #getLongAcquire}. */
  void putLongRelease(int index, long value);

  /** Atomically sets an aligned long if it is {@code expected}, and tells whether it was. */
  boolean compareAndSetLong(int index, long expected, long value);

  /** Atomically adds to an aligned long, and returns it as it was. */
  long getAndAddLong(int index, long delta);

  /** Fills {@code target} with the bytes from {@code index} on. */
  default void getBytes(int index, byte[] target) {
    getBytes(index, target, 0, target.length);
  }

  /** Copies bytes into an array. */
  void getBytes(int index, byte[] target, int targetIndex, int length);

  /** Copies bytes into a buffer, leaving its position as it is. */
  void getBytes(int index, ByteBuffer target, int targetIndex, int length);

  /** Copies all of {@code source} to {@code index}. */
  default void putBytes(int index, byte[] source) {
    putBytes(index, source, 0, source.length);
  }

  /** Copies bytes from an array. */
  void putBytes(int index, byte[] source, int sourceIndex, int length);

  /** Copies bytes from a buffer, leaving its position as it is. */
  void putBytes(int index, ByteBuffer source, int sourceIndex, int length);

  /** Copies bytes from a block. The two ranges may overlap. */
  void putBytes(int index, Block source, int sourceIndex, int length);

  /** Sets {@code length} bytes to {@code value}. */
  void fill(int index, int length, byte value);

  /** Decodes {@code length} bytes of UTF-8. Malformed input becomes U+FFFD. */
  String getUtf8(int index, int length);

  /**
   * Encodes text as UTF-8, with no length prefix and no garbage. An unpaired surrogate becomes
   * {@code ?}, as in {@link String#getBytes}.
   *
   * @return the number of bytes written
   */
  int putUtf8(int index, CharSequence text);

  /**
   * Appends what {@link #getUtf8} would return, with no garbage unless the builder must grow.
   *
   * @return {@code target}
   */
  StringBuilder appendUtf8(int index, int length, StringBuilder target);

  /**
   * Compares a range with a range of any block, this one included, as unsigned bytes in dictionary
   * order. That sorts UTF-8 by code point.
   *
   * @return zero if they are equal, a negative number if this range comes first, and otherwise a
   *     positive one. A range comes before a longer one that begins with it
   */
  int compareBytes(int index, int length, Block other, int otherIndex, int otherLength);

  /**
   * Reads up to {@code length} bytes from a channel to {@code index}. A datagram channel must be
   * connected; otherwise use {@link #receiveFrom}.
   *
   * @return how many were read, possibly zero, or -1 at the end of the stream
   */
  int readFrom(int index, ReadableByteChannel channel, int length) throws IOException;

  /**
   * Reads up to {@code length} bytes from a position in a file, leaving the channel's own as it is.
   *
   * @return how many were read, possibly zero, or -1 at or past the end of the file
   */
  int readFrom(int index, FileChannel file, long position, int length) throws IOException;

  /**
   * Receives one datagram at {@code index}, and drops whatever it has beyond {@code length} bytes.
   * The JDK makes a new address whenever the sender differs from the channel's last.
   *
   * @param onSender is told who sent it, once the bytes are in place
   * @return how many bytes were kept, or -1 if the channel is non-blocking and had no datagram
   */
  int receiveFrom(
      int index, DatagramChannel channel, int length, Consumer<? super SocketAddress> onSender)
      throws IOException;

  /**
   * Writes up to {@code length} bytes from {@code index} to a channel. A datagram channel must be
   * connected; otherwise use {@link #sendTo}.
   *
   * @return how many were written, possibly zero
   */
  int writeTo(int index, WritableByteChannel channel, int length) throws IOException;

  /**
   * Writes up to {@code length} bytes at a position in a file, leaving the channel's own as it is.
   *
   * @return how many were written, possibly zero
   */
  int writeTo(int index, FileChannel file, long position, int length) throws IOException;

  /**
   * Sends {@code length} bytes from {@code index} as one datagram.
   *
   * @return {@code length}, or zero if the channel is non-blocking and had no room
   */
  int sendTo(int index, DatagramChannel channel, int length, SocketAddress target)
      throws IOException;
}

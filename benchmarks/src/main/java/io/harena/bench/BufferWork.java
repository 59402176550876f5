package io.harena.bench;

import static io.harena.bench.Scores.LEVEL;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.harena.bench.Loop.Operation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.util.ByteProcessor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;

/** Work on a Netty allocator, its target as a multiple of Netty's speed, and if it is published. */
@SuppressWarnings("ImmutableEnumChecker") // A row is immutable.
enum BufferWork {
  // Whole operations, each with its allocations.
  PAIR("Allocate 256 B, write, release", 2, true),
  FIELDS("Write and read 128 fields", 1.3, true),
  FRAMES("Echo 32 length-prefixed frames", 1.4, true),
  WEB_SOCKET("Echo 16 masked web socket frames", 1.5, true),
  HTTP("HTTP/1.1 request, 1 KiB reply", 1.15, true),
  LARGE("Allocate 6 MiB, touch each page, release", LEVEL, true),
  /** Mostly times how fast the machine maps new memory for Netty. */
  GROWTH("Grow to 64 MiB by writes of 8 KiB", 3, false),

  // Families of accessors, on buffers that exist already. The page has Harena's weakest.
  ZERO("writeZero of 16 KiB", LEVEL, false),
  COPIES("Copy 1 KiB to and from an array, a ByteBuffer and a ByteBuf", LEVEL, true),
  INDEX_OF("indexOf over 1 KiB", LEVEL, false),
  FOR_EACH("forEachByte over 1 KiB", LEVEL, false),
  EQUALS("equals over 1 KiB", LEVEL, false),
  TEXT("Write and read 100 characters, in ASCII and UTF-8", LEVEL, true),
  SLICES("Slice, read 16 longs, release; duplicate", LEVEL, false),
  NIO_VIEWS("nioBuffer and internalNioBuffer", LEVEL, false),
  STREAMS("Copy 4 KiB to and from a stream", LEVEL, true),
  HEAP("Allocate 16 KiB on the heap, copy 1 KiB in, release", LEVEL, false);

  private static final int KIB = 1 << 10;
  private static final int RECORDS = 32;
  private static final int RECORD_BYTES = Long.BYTES + Integer.BYTES + Short.BYTES + Byte.BYTES;

  final Row row;
  final double target;

  BufferWork(String title, double target, boolean published) {
    Row.Work work = Loop.of(peer -> on(Table.byteBufAllocator(peer)));
    this.row = new Row(title, published, Row.Schedule.ONE_CORE, work);
    this.target = target;
  }

  private Operation on(ByteBufAllocator allocator) {
    byte[] chunk = new byte[8 * KIB];
    return switch (this) {
      case PAIR -> step -> allocator.directBuffer(256).writeLong(7).release() ? 1 : 0;
      case FIELDS -> step -> fields(allocator);
      case FRAMES -> Exchange.ofFrames(allocator, 32);
      case WEB_SOCKET -> Exchange.ofWebSocketFrames(allocator, 16);
      case HTTP -> Exchange.ofHttp(allocator);
      case LARGE -> step -> touchPages(allocator.directBuffer(6 << 20));
      case GROWTH -> step -> grow(allocator.directBuffer(), chunk);
      default -> accessors(allocator);
    };
  }

  private Operation accessors(ByteBufAllocator allocator) {
    byte[] bytes = "x".repeat(KIB).getBytes(US_ASCII);
    ByteBuf buffer = untracked(allocator).writeBytes(bytes);
    ByteBuf other = untracked(allocator).writeBytes(bytes);
    return switch (this) {
      case ZERO -> step -> buffer.clear().writeZero(16 * KIB).writerIndex();
      case COPIES -> {
        ByteBuffer nio = ByteBuffer.allocateDirect(KIB);
        yield step -> {
          buffer.setBytes(0, bytes).getBytes(0, bytes);
          buffer.setBytes(0, nio.clear()).getBytes(0, nio.clear());
          return buffer.setBytes(0, other, 0, KIB).getBytes(0, other, 0, KIB).writerIndex();
        };
      }
      case INDEX_OF -> step -> buffer.indexOf(0, KIB, (byte) '\n');
      case FOR_EACH -> step -> buffer.forEachByte(ByteProcessor.FIND_LF);
      case EQUALS -> step -> buffer.equals(other) ? 1 : 0;
      case TEXT -> {
        String text = "0123456789".repeat(10);
        yield step ->
            (long) buffer.toString(0, buffer.setCharSequence(0, text, US_ASCII), US_ASCII).length()
                + buffer.toString(0, buffer.setCharSequence(0, text, UTF_8), UTF_8).length();
      }
      case SLICES ->
          step -> sumAndRelease(buffer.retainedSlice(8, 128)) + buffer.duplicate().readInt();
      case NIO_VIEWS ->
          step -> buffer.nioBuffer(8, 128).getLong() + buffer.internalNioBuffer(8, 128).getLong();
      case STREAMS -> {
        ByteArrayInputStream in = new ByteArrayInputStream(new byte[4 * KIB]);
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        yield step -> {
          in.reset();
          out.reset();
          buffer.getBytes(0, out, buffer.setBytes(0, in, 4 * KIB));
          return out.size();
        };
      }
      case HEAP -> step -> allocator.heapBuffer(16 * KIB).writeBytes(bytes).release() ? 1 : 0;
      default -> throw new AssertionError(this);
    };
  }

  /** Allocates, writes 32 each of long, int, short and byte, reads them back and releases. */
  private static long fields(ByteBufAllocator allocator) {
    ByteBuf buffer = allocator.directBuffer(RECORDS * RECORD_BYTES);
    for (int i = 0; i < RECORDS; i++) {
      buffer.writeLong(i).writeInt(i).writeShort(i).writeByte(i);
    }
    long sum = 0;
    while (buffer.isReadable()) {
      sum += buffer.readLong() + buffer.readInt() + buffer.readShort() + buffer.readByte();
    }
    buffer.release();
    return sum;
  }

  private static long touchPages(ByteBuf buffer) {
    for (int i = 0; i < buffer.capacity(); i += 4096) {
      buffer.setByte(i, 1);
    }
    return buffer.release() ? 1 : 0;
  }

  private static long grow(ByteBuf buffer, byte[] chunk) {
    while (buffer.writerIndex() < 64 << 20) {
      buffer.writeBytes(chunk);
    }
    return buffer.release() ? 1 : 0;
  }

  /** A peer is at its best on a buffer that its leak detector did not happen to wrap. */
  private static ByteBuf untracked(ByteBufAllocator allocator) {
    ByteBuf buffer = allocator.directBuffer(16 * KIB);
    if (buffer.unwrap() == null) {
      return buffer;
    }
    buffer.release();
    return untracked(allocator);
  }

  private static long sumAndRelease(ByteBuf slice) {
    long sum = 0;
    while (slice.isReadable()) {
      sum += slice.readLong();
    }
    slice.release();
    return sum;
  }
}

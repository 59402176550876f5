package io.harena.bench.pipeline;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/** Whole operations, each with its allocations, and how many times Netty's speed is the target. */
public enum Pipeline implements Operation.Row {
  PAIR("Allocate 256 B, write, release", 2),
  FIELDS("Write and read 128 fields", 1.3),
  FRAMES("Echo 32 length-prefixed frames", 1.4),
  WEB_SOCKET("Echo 16 masked web socket frames", 1.5),
  HTTP("HTTP/1.1 request, 1 KiB reply", 1.15),
  LARGE("Allocate 6 MiB, touch each page, release", 0.95),
  GROWTH("Grow to 64 MiB by writes of 8 KiB", 3);

  private static final int RECORDS = 32;
  private static final int RECORD_BYTES = Long.BYTES + Integer.BYTES + Short.BYTES + Byte.BYTES;

  private final String title;
  public final double target;

  Pipeline(String title, double target) {
    this.title = title;
    this.target = target;
  }

  @Override
  public String title() {
    return title;
  }

  @Override
  public Operation on(ByteBufAllocator allocator) {
    return switch (this) {
      case PAIR -> () -> allocator.directBuffer(256).writeLong(7).release() ? 1 : 0;
      case FIELDS -> () -> fields(allocator);
      case FRAMES -> Exchange.ofFrames(allocator, 32);
      case WEB_SOCKET -> Exchange.ofWebSocketFrames(allocator, 16);
      case HTTP -> Exchange.ofHttp(allocator);
      case LARGE -> () -> touchPages(allocator.directBuffer(6 << 20));
      case GROWTH -> {
        byte[] chunk = new byte[8 << 10];
        yield () -> grow(allocator.directBuffer(), chunk);
      }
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
}

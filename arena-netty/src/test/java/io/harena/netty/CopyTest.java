package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.buffer.UnpooledDirectByteBuf;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Copies between our buffers and other people's buffers and streams. */
class CopyTest {
  private static final int MIB = 1 << 20;

  private final ByteBufAllocator allocator = new ArenaByteBufAllocator();

  private static byte[] noise(int length) {
    byte[] bytes = new byte[length];
    new Random(length).nextBytes(bytes);
    return bytes;
  }

  private static byte[] bytesOf(ByteBuf buffer) {
    byte[] bytes = ByteBufUtil.getBytes(buffer);
    buffer.release();
    return bytes;
  }

  /** Has no array and no NIO view, and passes a copy back to its target. */
  private static ByteBuf opaque(byte[] contents) {
    return new UnpooledDirectByteBuf(UnpooledByteBufAllocator.DEFAULT, 0, MIB) {
      @Override
      public int nioBufferCount() {
        return -1;
      }

      @Override
      public ByteBuf getBytes(int index, ByteBuf target, int targetIndex, int length) {
        target.setBytes(targetIndex, this, index, length);
        return this;
      }
    }.writeBytes(contents);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void anyImplementationCanBeCopiedFrom(boolean direct) {
    byte[] half = noise(10_000);
    byte[] whole = bytesOf(Unpooled.wrappedBuffer(half, half));
    for (ByteBuf source :
        List.of(
            opaque(whole),
            Unpooled.wrappedBuffer(opaque(half), allocator.directBuffer().writeBytes(half)),
            Unpooled.wrappedBuffer(half, half).asReadOnly(),
            Unpooled.wrappedUnmodifiableBuffer(opaque(half), Unpooled.wrappedBuffer(half)),
            Unpooled.directBuffer().writeBytes(whole).slice())) {
      ByteBuf target = direct ? allocator.directBuffer() : allocator.heapBuffer();
      assertThat(bytesOf(target.writeBytes(source, 3, 19_000)))
          .isEqualTo(Arrays.copyOfRange(whole, 3, 19_003));
      source.release();
    }
  }

  @Test
  void aStreamThatHasAllItsBytesAtHandGivesThemInOneCall() throws IOException {
    byte[] body = noise(3 * MIB + 5);
    InputStream modest =
        new ByteArrayInputStream(body) {
          @Override
          public synchronized int available() {
            return 0;
          }
        };
    ByteBuf buffer = allocator.directBuffer();
    assertThat(buffer.writeBytes(modest, 4 * MIB)).isEqualTo(body.length);
    assertThat(buffer.writeBytes(modest, 4 * MIB)).isEqualTo(-1);

    ByteArrayOutputStream out = new ByteArrayOutputStream();
    buffer.readBytes(out, body.length).release();
    assertThat(out.toByteArray()).isEqualTo(body);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 8 << 10, 64 << 10, 256 << 10, MIB})
  void itTakesWhatHasArrivedAndDoesNotWaitForMore(int arrived) throws IOException {
    PipedInputStream pipe = new PipedInputStream(2 * MIB);
    new PipedOutputStream(pipe).write(noise(arrived));
    ByteBuf buffer = allocator.directBuffer();
    assertThat(buffer.writeBytes(pipe, 2 * MIB)).isEqualTo(arrived);
    buffer.release();
  }

  @Test
  void aFailingStreamLeavesNoHeapBufferBehind() {
    ByteBuf buffer = allocator.directBuffer().writeZero(100);
    assertThatThrownBy(
            () -> {
              InputStream closed = InputStream.nullInputStream();
              closed.close();
              buffer.writeBytes(closed, MIB);
            })
        .isInstanceOf(IOException.class);
    buffer.release();

    // Had the stage been kept, a buffer of its size would need more heap.
    var metric = ((ArenaByteBufAllocator) allocator).metric();
    long held = metric.usedHeapMemory();
    allocator.heapBuffer(256 << 10).release();
    assertThat(metric.usedHeapMemory()).isPositive().isEqualTo(held);
  }

  @Test
  void streamCopiesMakeNoGarbageInProportionToTheLengthAskedFor() throws IOException {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    ByteBuf buffer = allocator.directBuffer(16 * MIB);
    InputStream in = packets(noise(16 * MIB), 16 << 10);
    OutputStream out = OutputStream.nullOutputStream();
    allocator.heapBuffer(1).release();

    long before = threads.getCurrentThreadAllocatedBytes();
    while (buffer.isWritable()) {
      buffer.writeBytes(in, buffer.writableBytes());
    }
    while (buffer.isReadable()) {
      buffer.readBytes(out, 8192);
    }
    // Most of that is the pooled stages, one for each size class that the last reads go through.
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(8 * MIB);
    buffer.release();
  }

  private static InputStream packets(byte[] body, int packetBytes) {
    return new ByteArrayInputStream(body) {
      @Override
      public synchronized int read(byte[] target, int offset, int length) {
        return super.read(target, offset, Math.min(length, packetBytes));
      }
    };
  }
}

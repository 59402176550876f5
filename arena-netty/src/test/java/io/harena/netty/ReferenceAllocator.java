package io.harena.netty;

import io.netty.buffer.AbstractByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledDirectByteBuf;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.ScatteringByteChannel;

/**
 * Netty's unpooled direct buffer, held to its Javadoc. A few of its methods leave a bad range to
 * whatever {@link ByteBuffer} makes of it, where the Javadoc and the pooled buffers throw {@link
 * IndexOutOfBoundsException}. The variant on Unsafe is no reference: it writes to read-only
 * targets.
 */
final class ReferenceAllocator extends AbstractByteBufAllocator {
  @Override
  protected ByteBuf newDirectBuffer(int initialCapacity, int maxCapacity) {
    return new UnpooledDirectByteBuf(this, initialCapacity, maxCapacity) {
      @Override
      public ByteBuf getBytes(int index, OutputStream out, int length) throws IOException {
        checkIndex(index, length);
        return super.getBytes(index, out, length);
      }

      @Override
      public int getBytes(int index, GatheringByteChannel out, int length) throws IOException {
        checkIndex(index, length);
        return super.getBytes(index, out, length);
      }

      @Override
      public int getBytes(int index, FileChannel out, long position, int length)
          throws IOException {
        checkIndex(index, length);
        return super.getBytes(index, out, position, length);
      }

      @Override
      public int setBytes(int index, InputStream in, int length) throws IOException {
        checkIndex(index, length);
        return super.setBytes(index, in, length);
      }

      @Override
      public int setBytes(int index, ScatteringByteChannel in, int length) throws IOException {
        checkIndex(index, length);
        return super.setBytes(index, in, length);
      }

      @Override
      public int setBytes(int index, FileChannel in, long position, int length) throws IOException {
        checkIndex(index, length);
        return super.setBytes(index, in, position, length);
      }

      @Override
      public ByteBuf setBytes(int index, ByteBuffer src) {
        checkIndex(index, src.remaining());
        return super.setBytes(index, src);
      }

      @Override
      public ByteBuf copy(int index, int length) {
        checkIndex(index, length);
        return super.copy(index, length);
      }

      @Override
      public ByteBuffer internalNioBuffer(int index, int length) {
        checkIndex(index, length);
        return super.internalNioBuffer(index, length);
      }

      @Override
      public ByteBuf getBytes(int index, ByteBuf dst, int dstIndex, int length) {
        if (!(dst instanceof CompositeByteBuf)) {
          return super.getBytes(index, dst, dstIndex, length);
        }
        // On 4.2 the original asks a composite for an internal buffer, which it does not have.
        checkDstIndex(index, length, dstIndex, dst.capacity());
        dst.setBytes(dstIndex, nioBuffer(index, length));
        return this;
      }
    };
  }

  @Override
  protected ByteBuf newHeapBuffer(int initialCapacity, int maxCapacity) {
    return Unpooled.buffer(initialCapacity, maxCapacity);
  }

  @Override
  public ByteBuf buffer(int initialCapacity, int maxCapacity) {
    return directBuffer(initialCapacity, maxCapacity);
  }

  @Override
  public boolean isDirectBufferPooled() {
    return false;
  }
}

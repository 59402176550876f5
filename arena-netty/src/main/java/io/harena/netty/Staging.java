package io.harena.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;

/**
 * Copies to and from what deals only in arrays. They go through a pooled heap buffer, so that they
 * make no garbage. The caller has checked the range.
 */
final class Staging {
  /**
   * Callers count on getting what one read of the whole length would give. This is more than a
   * socket gives at once, and odd, unlike any stream's own buffer. So a stream that fills it has
   * more at hand or has ended, and reading on does not block.
   */
  private static final int READ_BYTES = (256 << 10) - 1;

  private static final int COPY_BYTES = 8 << 10;

  private Staging() {}

  /** Under the agent it may be a user's subclass, and Flink's for one gives no heap buffers. */
  private static ByteBuf stageFor(ByteBuf buffer, int bytes) {
    ByteBufAllocator allocator = buffer.alloc();
    boolean subclass =
        allocator instanceof PooledByteBufAllocator
            && allocator.getClass() != PooledByteBufAllocator.class;
    return subclass ? Unpooled.buffer(bytes) : allocator.heapBuffer(bytes);
  }

  static int read(ByteBuf buffer, int index, InputStream in, int length) throws IOException {
    if (buffer.hasArray()) {
      return in.read(buffer.array(), buffer.arrayOffset() + index, length);
    }
    ByteBuf stage = stageFor(buffer, Math.min(length, READ_BYTES));
    try {
      int done = 0;
      int read;
      do {
        read = in.read(stage.array(), stage.arrayOffset(), Math.min(length - done, READ_BYTES));
        if (read <= 0) {
          return done == 0 ? read : done;
        }
        buffer.setBytes(index + done, stage.array(), stage.arrayOffset(), read);
        done += read;
      } while (read == READ_BYTES && done < length);
      return done;
    } finally {
      stage.release();
    }
  }

  static void write(ByteBuf buffer, int index, OutputStream out, int length) throws IOException {
    if (buffer.hasArray()) {
      out.write(buffer.array(), buffer.arrayOffset() + index, length);
      return;
    }
    ByteBuf stage = stageFor(buffer, Math.min(length, COPY_BYTES));
    try {
      for (int done = 0, step; done < length; done += step) {
        step = Math.min(length - done, COPY_BYTES);
        buffer.getBytes(index + done, stage.array(), stage.arrayOffset(), step);
        out.write(stage.array(), stage.arrayOffset(), step);
      }
    } finally {
      stage.release();
    }
  }

  static void copy(ByteBuf source, int sourceIndex, ByteBuf buffer, int index, int length) {
    ByteBuf stage = stageFor(buffer, Math.min(length, COPY_BYTES));
    try {
      for (int done = 0, step; done < length; done += step) {
        step = Math.min(length - done, COPY_BYTES);
        source.getBytes(sourceIndex + done, stage.array(), stage.arrayOffset(), step);
        buffer.setBytes(index + done, stage.array(), stage.arrayOffset(), step);
      }
    } finally {
      stage.release();
    }
  }
}

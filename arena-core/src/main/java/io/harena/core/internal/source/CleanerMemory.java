package io.harena.core.internal.source;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/** Native memory before Java 22: ordinary direct buffers, freed by running their cleaners early. */
final class CleanerMemory implements NativeMemory {
  static final CleanerMemory INSTANCE = new CleanerMemory();

  private final Method invokeCleaner = SunUnsafe.method("invokeCleaner", ByteBuffer.class);
  private final Method getLong = SunUnsafe.method("getLong", Object.class, long.class);
  private final long addressOffset = SunUnsafe.offsetOf(Buffer.class, "address");

  private CleanerMemory() {}

  @Override
  public synchronized @Nullable OwnedSegment allocate(int bytes) {
    int padded = bytes + (PAGE_SIZE - 1);
    // At its limit, allocateDirect would call System.gc() and sleep.
    if (padded > DirectMemoryLimit.remaining()) {
      return null;
    }
    ByteBuffer whole = ByteBuffer.allocateDirect(padded);
    return new OwnedSegment(
            whole.alignedSlice(PAGE_SIZE), whole, Mapped.BY_HARENA, () -> free(whole))
        .withZeroed(true);
  }

  @Override
  public OwnedSegment map(FileChannel file, FileChannel.MapMode mode, int bytes)
      throws IOException {
    ByteBuffer mapping = file.map(mode, 0, bytes);
    return new OwnedSegment(mapping, Mapped.BY_HARENA, () -> free(mapping)).withZeroed(true);
  }

  @Override
  public long addressOf(ByteBuffer buffer) {
    return (long) SunUnsafe.call(getLong, buffer, addressOffset);
  }

  void free(ByteBuffer buffer) {
    SunUnsafe.call(invokeCleaner, buffer);
  }
}

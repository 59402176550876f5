package io.harena.core.internal.source;

import io.harena.core.internal.support.Jvm;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/**
 * This JDK's way to get native memory that can be freed on demand, with no flag and no warning. A
 * segment that is never released is freed when its buffer becomes unreachable.
 */
public interface NativeMemory {
  static NativeMemory current() {
    return Jvm.HAS_FOREIGN_API ? ForeignMemory.INSTANCE : CleanerMemory.INSTANCE;
  }

  /** Gets page-aligned memory from the C allocator, or returns null if there is no room. */
  @Nullable OwnedSegment allocate(int bytes);

  /** Returns the address of a direct buffer's first byte. Its position must be zero. */
  long addressOf(ByteBuffer buffer);

  /** Maps the start of a file. */
  OwnedSegment map(FileChannel file, FileChannel.MapMode mode, int bytes) throws IOException;
}

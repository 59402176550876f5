package io.harena.core.internal.source;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The default source from Java 22 on systems other than Linux: the C allocator, and a private
 * mapping of an empty file for a range that must start untouched.
 */
record SparseFileSource(List<ScratchDirectory> directories) implements LazySource {
  @Override
  public @Nullable Segment acquire(int bytes) {
    return DirectSource.INSTANCE.acquire(bytes);
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    try {
      return directories.isEmpty() ? null : ScratchDirectory.uninterruptibly(() -> map(bytes));
    } catch (IOException noRoom) {
      return null;
    }
  }

  private Segment map(int bytes) throws IOException {
    try (FileChannel file = directories.get(0).newFile()) {
      return NativeMemory.current().map(file, FileChannel.MapMode.PRIVATE, bytes);
    }
  }

  @Override
  public String toString() {
    return "system memory (the C allocator)";
  }
}

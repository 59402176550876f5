package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Segments that are shared mappings of one nameless file each. */
public final class MappedFileSource implements MemorySource {

  private final ScratchDirectory directory;
  private final boolean hugePages;

  public MappedFileSource(Path path) {
    try {
      directory = ScratchDirectory.open(path);
    } catch (IOException e) {
      throw new IllegalArgumentException("cannot create files in " + path + ": " + e, e);
    }
    hugePages = directory.fileSystem().equals("hugetlbfs");
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, granularity());
    return AddressSpace.map(() -> tryMap(bytes));
  }

  private @Nullable OwnedSegment tryMap(int bytes) {
    try {
      return ScratchDirectory.uninterruptibly(() -> map(bytes));
    } catch (IOException noRoom) {
      return null;
    }
  }

  private OwnedSegment map(int bytes) throws IOException {
    try (FileChannel file = directory.newFile()) {
      // A hole in a full file system would fault at first touch. Filling it turns that into a
      // refusal now. hugetlbfs cannot be written to, and reserves its pages when it is mapped.
      ScratchDirectory.fill(file, 0, hugePages ? 0 : bytes);

      return NativeMemory.current().map(file, FileChannel.MapMode.READ_WRITE, bytes);
    }
  }

  @Override
  public int granularity() {
    return hugePages ? Math.toIntExact(directory.blockSize()) : PAGE_SIZE;
  }

  @Override
  public String toString() {
    return "mapped files in " + directory.path();
  }
}

package io.harena.core.internal.source;

import static java.nio.channels.FileChannel.MapMode.PRIVATE;

import io.harena.core.MemorySource;
import io.harena.core.internal.BufferPools;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The default source: private mappings of an empty file, Java's nearest thing to anonymous {@code
 * mmap}. Direct buffers would not do, because glibc keeps freed blocks of up to 32 MiB resident.
 */
public final class SystemSource implements LazySource {
  /**
   * Segments up to this size map one shared file. The kernel caches a zero page for each offset of
   * it that was ever touched, so the file is kept small and larger segments get their own.
   */
  private static final int SHARED_FILE_BYTES = 16 << 20;

  /** Half of Linux's default limit. At the limit itself, the JVM's own mappings would fail. */
  private static final int MAX_MAPPINGS = 32_768;

  private final ScratchDirectory directory;
  private final @Nullable MappingRecycler recycler = MappingRecycler.ifSupported(SHARED_FILE_BYTES);
  private @Nullable FileChannel sharedFile;

  private SystemSource(ScratchDirectory directory) {
    this.directory = directory;
  }

  /** Returns the one source of this process. */
  public static MemorySource shared() {
    return Shared.INSTANCE;
  }

  /** Returns a source in the first writable directory, or direct buffers if there is none. */
  static MemorySource inFirstOf(List<String> directories) {
    for (String directory : directories) {
      try {
        return new SystemSource(ScratchDirectory.open(Path.of(directory)));
      } catch (IOException | InvalidPathException | SecurityException unusable) {
        // Try the next one.
      }
    }
    return DirectSource.INSTANCE;
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, PAGE_SIZE);
    // In memory, a file's zero pages would double the cost.
    Segment mapped = bytes > SHARED_FILE_BYTES && isInMemory() ? null : acquireUntouched(bytes);
    return mapped != null ? mapped : DirectSource.INSTANCE.acquire(bytes);
  }

  private boolean isInMemory() {
    return directory.fileSystem().equals("tmpfs");
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    Segment reused = recycler == null ? null : recycler.reuse(bytes);
    if (reused != null || BufferPools.mappings() >= MAX_MAPPINGS) {
      return reused;
    }
    try {
      return ScratchDirectory.uninterruptibly(
          () -> bytes <= SHARED_FILE_BYTES ? mapSharedFile(bytes) : mapOwnFile(bytes));
    } catch (IOException outOfMappingsOrDescriptors) {
      return null;
    }
  }

  private synchronized Segment mapSharedFile(int bytes) throws IOException {
    if (sharedFile == null || !sharedFile.isOpen()) {
      sharedFile = directory.newFile();
    }
    return map(sharedFile, bytes, true);
  }

  private Segment mapOwnFile(int bytes) throws IOException {
    try (FileChannel file = directory.newFile()) {
      // Only unmapping frees the zero pages of a file in memory.
      return map(file, bytes, !isInMemory());
    }
  }

  private Segment map(FileChannel file, int bytes, boolean recycle) throws IOException {
    return recycle && recycler != null
        ? recycler.map(file, bytes)
        : NativeMemory.current().map(file, PRIVATE, bytes);
  }

  @Override
  public String toString() {
    return "system memory (private mappings, else " + DirectSource.INSTANCE + ")";
  }

  private static final class Shared {
    static final MemorySource INSTANCE =
        inFirstOf(List.of(System.getProperty("java.io.tmpdir", "/tmp"), "/var/tmp", "/dev/shm"));
  }
}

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
  private final @Nullable MappingRecycler recycler = MappingRecycler.ifSupported();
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
    if (bytes > SHARED_FILE_BYTES && directory.fileSystem().equals("tmpfs")) {
      return DirectSource.INSTANCE.acquire(bytes); // The file's zero pages would double the cost.
    }
    try {
      return ScratchDirectory.uninterruptibly(
          () -> bytes <= SHARED_FILE_BYTES ? mapSharedFile(bytes) : mapOwnFile(bytes));
    } catch (IOException outOfMappingsOrDescriptors) {
      return DirectSource.INSTANCE.acquire(bytes);
    }
  }

  private synchronized Segment mapSharedFile(int bytes) throws IOException {
    if (sharedFile == null || !sharedFile.isOpen()) {
      sharedFile = directory.newFile();
    }
    Segment reused = recycler == null ? null : recycler.reuse(bytes);
    if (reused != null) {
      return reused;
    } else if (BufferPools.mappings() >= MAX_MAPPINGS) {
      throw new IOException("the process has " + MAX_MAPPINGS + " mapped buffers");
    }
    return recycler != null
        ? recycler.map(sharedFile, bytes)
        : NativeMemory.current().map(sharedFile, PRIVATE, bytes);
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    try {
      return ScratchDirectory.uninterruptibly(() -> mapOwnFile(bytes));
    } catch (IOException noRoom) {
      return null;
    }
  }

  private Segment mapOwnFile(int bytes) throws IOException {
    try (FileChannel file = directory.newFile()) {
      return NativeMemory.current().map(file, PRIVATE, bytes);
    }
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

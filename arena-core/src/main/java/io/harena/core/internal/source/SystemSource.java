package io.harena.core.internal.source;

import io.harena.core.MemorySource;
import java.io.IOException;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The default source from Java 22 on Linux, and the choice of the default source. That is the
 * nearest thing to anonymous {@code mmap} that this JVM offers with no warning.
 */
public final class SystemSource implements LazySource {
  private final int pageBytes = SunUnsafe.pageBytes();
  private final Ranges ranges;

  /** For what is larger than {@link #largestInRanges}, and must start untouched all the same. */
  private final Ranges sparseRanges;

  private final int largestInRanges;
  private final String kind;

  private SystemSource(Ranges.Mapper mapper, int largestInRanges, String kind) {
    this.ranges = new Ranges(mapper);
    this.sparseRanges = new Ranges(mapper);
    this.largestInRanges = largestInRanges;
    this.kind = kind;
  }

  /** Returns the one source of this process. */
  public static MemorySource shared() {
    return Shared.INSTANCE;
  }

  /** Returns the default source, which if it needs a file keeps it in one of these directories. */
  static MemorySource inFirstOf(List<String> directories) {
    try {
      if (!NativeMemory.HAS_FOREIGN_API) {
        return new MallocSource();
      } else if (!"Linux".equals(System.getProperty("os.name"))) {
        // Only Linux is known to discard the written pages of a private mapping when asked.
        return new SparseFileSource(usable(directories));
      } else if (ForeignMemory.hasNativeAccess()
          && !"32".equals(System.getProperty("sun.arch.data.model"))) {
        return new SystemSource(new AnonymousMapper(), Integer.MAX_VALUE, "anonymous mappings");
      }
      ZeroFile file = new ZeroFile(usable(directories));
      return new SystemSource(file, ZeroFile.MAX_SHARED_BYTES, "private mappings");

    } catch (IllegalStateException | SecurityException anotherJdk) {
      return DirectSource.INSTANCE;
    }
  }

  private static List<ScratchDirectory> usable(List<String> paths) {
    List<ScratchDirectory> directories = new ArrayList<>();
    for (String path : paths) {
      try {
        directories.add(ScratchDirectory.open(Path.of(path)));
      } catch (IOException | InvalidPathException | SecurityException unusable) {
        // The others may do.
      }
    }
    return directories;
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, pageBytes);
    Segment segment = bytes <= largestInRanges ? ranges.take(bytes) : null;
    return segment != null ? segment : DirectSource.INSTANCE.acquire(bytes);
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    if (bytes % pageBytes != 0) {
      return null;
    }
    return (bytes <= largestInRanges ? ranges : sparseRanges).take(bytes);
  }

  @Override
  public int granularity() {
    return pageBytes;
  }

  @Override
  public String toString() {
    return "system memory (" + kind + ", else the C allocator)";
  }

  private static final class Shared {
    static final MemorySource INSTANCE =
        inFirstOf(List.of(System.getProperty("java.io.tmpdir", "/tmp"), "/var/tmp", "/dev/shm"));
  }
}

package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource;
import io.harena.core.internal.support.Jvm;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The default source from Java 22 on Linux, and the choice of the default source. That is the
 * nearest thing to anonymous {@code mmap} that this JVM offers with no warning.
 */
public final class SystemSource implements LazySource {
  @GuardedBy("SystemSource.class")
  private static @Nullable MemorySource shared;

  private final int pageBytes = AddressSpace.pageBytes();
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
  public static synchronized MemorySource shared() {
    if (shared == null) {
      shared =
          inFirstOf(List.of(System.getProperty("java.io.tmpdir", "/tmp"), "/var/tmp", "/dev/shm"));
    }
    return shared;
  }

  /** Returns the default source, which if it needs a file keeps it in one of these directories. */
  static MemorySource inFirstOf(List<String> directories) {
    List<Supplier<MemorySource>> candidates = new ArrayList<>();
    if (!Jvm.HAS_FOREIGN_API) {
      candidates.add(MallocSource::new);
    } else if (!AddressSpace.IS_LINUX) {
      // Only Linux is known to discard the written pages of a private mapping when asked.
      candidates.add(() -> new SparseFileSource(usable(directories)));
    } else {
      candidates.add(SystemSource::anonymous);
      candidates.add(
          () ->
              new SystemSource(
                  new ZeroFile(usable(directories)),
                  ZeroFile.MAX_SHARED_BYTES,
                  "private mappings"));
    }
    candidates.add(() -> DirectSource.INSTANCE);
    return firstThatWorks(candidates);
  }

  private static MemorySource anonymous() {
    if (!Jvm.hasNativeAccess() || Jvm.is32Bit()) {
      throw new UnsupportedOperationException("this is no 64-bit JVM with native access");
    }
    return new SystemSource(new AnonymousMapper(), Integer.MAX_VALUE, "anonymous mappings");
  }

  /** Tries each in turn. They lean on the JDK and the system, so one may throw anything at all. */
  static MemorySource firstThatWorks(List<Supplier<MemorySource>> candidates) {
    List<Throwable> failures = new ArrayList<>();
    for (Supplier<MemorySource> candidate : candidates) {
      try {
        MemorySource source = candidate.get();
        probe(source);
        return source;
      } catch (Throwable failure) {
        failures.add(failure);
      }
    }
    UnsupportedOperationException none =
        new UnsupportedOperationException(
            "this runtime offers no native memory; before Java 22, that takes the module"
                + " jdk.unsupported");
    failures.forEach(none::addSuppressed);
    throw none;
  }

  private static void probe(MemorySource source) {
    int bytes = source.granularity();
    Segment segment = source.acquire(bytes);
    if (segment != null) { // Else it works, and has no room just now.
      try {
        SegmentMemory memory = new SegmentMemory(segment);
        memory.buffer.put(bytes - 1, (byte) 1);
        // Not a read of the users' buffer. One access through a buffer that has a scope makes the
        // JIT keep a branch for that in every ByteBuffer access of the process.
        long usersAddress = NativeMemory.current().addressOf(memory.expose());
        if (memory.address % PAGE_SIZE != 0
            || memory.buffer.get(bytes - 1) != 1
            || NativeMemory.current().addressOf(memory.buffer) != usersAddress) {
          throw new IllegalStateException(source + " gave " + memory.buffer + ", which is broken");
        }
      } finally {
        segment.release();
      }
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
    // The C allocator's memory comes in a shared foreign arena.
    boolean mapped = bytes <= largestInRanges || !Jvm.CODECS_TAKE_SHARED_BUFFERS;
    Segment segment = mapped ? acquireUntouched(bytes) : null;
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

  /**
   * The default source from Java 22 on systems other than Linux: the C allocator, and a private
   * mapping of an empty file for a range that must start untouched.
   */
  private record SparseFileSource(List<ScratchDirectory> directories) implements LazySource {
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
}

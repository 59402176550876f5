package io.harena.core.internal.source;

import static java.nio.channels.FileChannel.MapMode.PRIVATE;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Ranges that are private mappings of a nameless file of zeros: from Java 22, the only memory that
 * needs no flag, starts untouched and can be discarded. Thread-safe.
 *
 * <p>The kernel keeps a page of the file for each offset that was ever touched, so ranges share one
 * short file. If the file system is in memory, a hole takes its page at the first touch, and when
 * there is no room the touch kills the JVM. So the file has holes only on a disk.
 */
final class ZeroFile implements Ranges.Mapper {
  /** glibc gives anything larger a mapping of its own. */
  static final int MAX_SHARED_BYTES = 32 << 20;

  /** The JDK answers a mapping that the kernel refuses with a full collection. */
  private static final long REST_AFTER_REFUSAL_NANOS = 60_000_000_000L;

  private final List<ScratchDirectory> directories;

  @GuardedBy("this")
  private @Nullable FileChannel shared;

  @GuardedBy("this")
  private @Nullable ScratchDirectory home;

  @GuardedBy("this")
  private long restUntil = System.nanoTime();

  ZeroFile(List<ScratchDirectory> directories) {
    this.directories = directories;
  }

  @Override
  public synchronized Ranges.@Nullable Mapping map(int bytes) {
    // Only the collector can unmap these. If all have one size, an empty one serves any request.
    boolean largest = AddressSpace.IS_LIMITED || AddressSpace.isCrowded();
    ByteBuffer mapping = largest && bytes < MAX_SHARED_BYTES ? tryMap(MAX_SHARED_BYTES) : null;
    mapping = mapping != null ? mapping : tryMap(bytes);
    return mapping == null ? null : new Ranges.Mapping(mapping, null, /* zeroed= */ true);
  }

  @GuardedBy("this")
  private @Nullable ByteBuffer tryMap(int bytes) {
    // The file stays where it is for as long as it can grow there.
    ByteBuffer mapping = home == null ? null : tryMap(bytes, home);
    for (int i = 0; mapping == null && i < directories.size(); i++) {
      mapping = tryMap(bytes, directories.get(i));
    }
    return mapping;
  }

  @GuardedBy("this")
  @SuppressWarnings("GuardedBy") // The lambda runs on this thread, before this returns.
  private @Nullable ByteBuffer tryMap(int bytes, ScratchDirectory directory) {
    if (System.nanoTime() - restUntil < 0 || !AddressSpace.tryAddMapping()) {
      return null;
    }
    try {
      return ScratchDirectory.uninterruptibly(
          () ->
              bytes <= MAX_SHARED_BYTES ? mapShared(bytes, directory) : mapAlone(bytes, directory));
    } catch (IOException failure) {
      AddressSpace.removeMapping();
      if (failure.getCause() instanceof OutOfMemoryError) {
        restUntil = System.nanoTime() + REST_AFTER_REFUSAL_NANOS;
      }
      return null;
    }
  }

  @SuppressWarnings(
      "ReferenceEquality") // A record's equals is linked at its first call, wherever that is.
  @GuardedBy("this")
  private ByteBuffer mapShared(int bytes, ScratchDirectory directory) throws IOException {
    FileChannel old = shared;
    if (old != null && old.isOpen() && directory == home) {
      directory.extendSafely(old, bytes);
      return old.map(PRIVATE, 0, bytes);
    }
    FileChannel file = directory.newFile();
    try {
      directory.extendSafely(file, bytes);
    } catch (IOException noRoom) {
      file.close();
      throw noRoom;
    }
    shared = file;
    home = directory;
    if (old != null) {
      old.close();
    }
    return file.map(PRIVATE, 0, bytes);
  }

  private static ByteBuffer mapAlone(int bytes, ScratchDirectory directory) throws IOException {
    if (directory.isInMemory()) {
      throw new IOException(directory + " would hold every page a second time");
    }
    try (FileChannel file = directory.newFile()) {
      return file.map(PRIVATE, 0, bytes);
    }
  }

  @Override
  public boolean discard(ByteBuffer pages) {
    try {
      ForeignMemory.INSTANCE.dropPages(pages);
      return true;
    } catch (UncheckedIOException pagesAreLocked) {
      return false;
    }
  }

  @Override
  public ByteBuffer inOwnScope(ByteBuffer part) {
    return ForeignMemory.INSTANCE.inOwnScope(part);
  }
}

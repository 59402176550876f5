package io.harena.core;

import io.harena.core.internal.source.BufferSource;
import io.harena.core.internal.source.DirectSource;
import io.harena.core.internal.source.HugePageSource;
import io.harena.core.internal.source.MappedFileSource;
import io.harena.core.internal.source.PreTouchedSource;
import io.harena.core.internal.source.SystemSource;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Where arenas get their memory, in segments. Implementations are thread-safe and may block; their
 * {@code toString} shows in the error when they refuse.
 */
@FunctionalInterface
public interface MemorySource {
  /** Every segment's address and size are multiples of this. */
  int PAGE_SIZE = 4096;

  /**
   * Returns the default source, whose released segments leave the process at once.
   *
   * <p>It needs no flag, and {@code -XX:MaxDirectMemorySize} does not apply. From Java 22 on Linux
   * it maps anonymous memory if native access is granted, and otherwise a small, unlinked temporary
   * file of zeros. Elsewhere it goes through the C allocator.
   *
   * <p>The file takes 4 to 32 MiB in the first of {@code java.io.tmpdir}, {@code /var/tmp} and
   * {@code /dev/shm} that has room. If none has, the C allocator is used, and glibc may keep freed
   * segments resident. Each way is tried before it is used; if it fails, the next takes over, down
   * to {@link #direct}. The source's {@code toString} names the one in use. Before Java 22 on
   * Linux, the C allocator is made to give each segment a mapping of its own.
   *
   * <p>From Java 22, these apply only without native access:
   *
   * <ul>
   *   <li>A segment above 32 MiB comes from the C allocator. On Java 22 to 24, if there is a disk,
   *       it is instead mapped as a contiguous range is.
   *   <li>A {@linkplain BumpOptions#contiguous contiguous} range above 32 MiB maps a file of its
   *       own on disk, so what it touches is in the page cache too, where the kernel can drop it.
   *       With no disk, the whole range is held from the start.
   *   <li>An interrupt that lands in the mapping of a new range leaks that mapping, untouched. A
   *       mapping that the kernel refuses makes the JDK collect, at most once a minute.
   * </ul>
   *
   * <p>Well before {@code vm.max_map_count} is reached, it cuts its segments from mappings of 32
   * MiB or more. Before Java 22 one of those goes back only when it is empty. From Java 22, an
   * arena needs at most one mapping for each 4 MiB.
   *
   * <p>Under {@code ulimit -v} or {@code -d}, or {@code vm.overcommit_memory=2}, lingering
   * addresses count in full. From Java 22 it then unmaps an empty mapping at once if it has native
   * access. Otherwise it maps 32 MiB at a time, so that an empty mapping serves any size.
   *
   * @throws UnsupportedOperationException before Java 22, if the runtime lacks {@code
   *     jdk.unsupported}
   */
  static MemorySource system() {
    return SystemSource.shared();
  }

  /**
   * Returns a source on Linux's transparent huge pages, which spare a large live set most of its
   * TLB misses. A released segment's pages leave the process at once.
   *
   * <p>Small segments share a huge page, all of which is resident from its first touch. Releasing
   * one of them leaves the others on small pages until the gap is filled and the kernel joins them.
   *
   * @throws UnsupportedOperationException naming what is missing, unless this is Java 22 or later
   *     on Linux, with {@code --enable-native-access} and transparent huge pages not turned off
   */
  static MemorySource hugePages() {
    return HugePageSource.shared();
  }

  /**
   * Returns a source of plain direct buffers. They are freed on release, but the C allocator may
   * keep the pages. Before Java 22 it refuses to pass {@code -XX:MaxDirectMemorySize}.
   */
  static MemorySource direct() {
    return DirectSource.INSTANCE;
  }

  /**
   * Returns a source that hands out the whole pages between a buffer's position and its limit. The
   * buffer stays yours: keep it valid until the arenas on it are closed.
   *
   * @throws IllegalArgumentException unless it is direct, writable and spans an aligned page
   */
  static MemorySource of(ByteBuffer buffer) {
    return new BufferSource(buffer);
  }

  /**
   * Returns a source that maps one unlinked file per segment in a directory, typically on tmpfs or
   * hugetlbfs. It refuses when the file system is full.
   *
   * @throws IllegalArgumentException if no file can be created there
   */
  static MemorySource mappedFiles(Path directory) {
    return new MappedFileSource(directory);
  }

  /**
   * Gets a segment.
   *
   * @param bytes a positive multiple of {@link #granularity}
   * @return a segment of exactly that size, or null if there is no room for one
   */
  @Nullable Segment acquire(int bytes);

  /** Returns the unit of segment sizes: a power of two, at least {@link #PAGE_SIZE}. */
  default int granularity() {
    return PAGE_SIZE;
  }

  /** Returns a source like this one that faults in every page of a segment as it gets it. */
  default MemorySource preTouched() {
    return new PreTouchedSource(this);
  }

  /** One piece of memory from a source. */
  interface Segment {
    /** Returns the memory: a direct, writable, page-aligned buffer, the same on every call. */
    ByteBuffer buffer();

    /**
     * Gives the memory back. It is called at most once, from any thread, and never for a segment
     * that held a leaked allocation when the arena closed, or a live one when the service did. For
     * a chunk that was in use when a shared bump arena closed, it is called once no block views it.
     */
    void release();
  }
}

package io.harena.core.internal.source;

import static io.harena.core.internal.source.Reflection.call;
import static io.harena.core.internal.source.Reflection.method;

import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** Linux's calls on anonymous memory, by address. Needs Java 22 and native access. */
final class LinuxMemory {
  static final long FAILED = -1;

  // The same on every architecture that has a JDK.
  private static final int PROT_NONE = 0;
  private static final int PROT_READ_WRITE = 3;
  private static final int MAP_PRIVATE_ANONYMOUS = 0x22;
  private static final int MAP_FIXED = 0x10;
  private static final int MADV_DONTNEED = 4;
  private static final int MADV_FREE = 8;
  private static final int MADV_HUGEPAGE = 14;
  private static final int MADV_NOHUGEPAGE = 15;

  private final CFunction mmap =
      CFunction.bind(
          "mmap", long.class, long.class, long.class, int.class, int.class, int.class, long.class);
  private final CFunction munmap = CFunction.bind("munmap", int.class, long.class, long.class);
  private final CFunction mprotect =
      CFunction.bind("mprotect", int.class, long.class, long.class, int.class);
  private final CFunction madvise =
      CFunction.bind("madvise", int.class, long.class, long.class, int.class);

  private final Class<?> arenaType = Reflection.type("java.lang.foreign.Arena");
  private final Class<?> segmentType = Reflection.type("java.lang.foreign.MemorySegment");
  private final Method ofAuto = method(arenaType, "ofAuto");
  private final Method ofAddress = method(segmentType, "ofAddress", long.class);
  private final Method reinterpret =
      method(segmentType, "reinterpret", long.class, arenaType, Consumer.class);
  private final Method asByteBuffer = method(segmentType, "asByteBuffer");

  /** Returns addresses that cost no memory and fault if touched, or {@link #FAILED}. */
  long reserve(long bytes) {
    return mmap.call(0L, bytes, PROT_NONE, MAP_PRIVATE_ANONYMOUS, -1, 0L);
  }

  /** Returns usable addresses, or {@link #FAILED}. A huge page would fill in what was discarded. */
  long mapSmallPages(long bytes) {
    long address = mmap.call(0L, bytes, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0L);
    if (address != FAILED) {
      madvise.call(address, bytes, MADV_NOHUGEPAGE);
    }
    return address;
  }

  void unmap(long address, long bytes) {
    munmap.call(address, bytes);
  }

  /** Makes reserved addresses usable. Any that are already keep their contents. */
  boolean commit(long address, long bytes) {
    return madvise.call(address, bytes, MADV_HUGEPAGE) == 0
        && mprotect.call(address, bytes, PROT_READ_WRITE) == 0;
  }

  /** Returns addresses to the reserved state. {@code mprotect} would keep their commit charge. */
  boolean decommit(long address, long bytes) {
    int flags = MAP_PRIVATE_ANONYMOUS | MAP_FIXED;
    return mmap.call(address, bytes, PROT_NONE, flags, -1, 0L) != FAILED;
  }

  /** Drops pages and leaves their addresses usable. */
  boolean discard(long address, long bytes) {
    return madvise.call(address, bytes, MADV_DONTNEED) == 0;
  }

  /**
   * Breaks up the huge pages that lie partly in a range whose contents are no longer needed. Left
   * whole, they leave the resident set when unmapped but are not freed until memory is short.
   */
  void splitHugePagesAround(long address, long bytes) {
    madvise.call(address, bytes, MADV_FREE);
  }

  /** Returns a buffer, and runs an action once neither it nor any view of it is reachable. */
  ByteBuffer bufferAt(long address, int bytes, Runnable onUnreachable) {
    // Tied to an arena and not to the buffer, which MemorySegment.ofBuffer does not keep reachable.
    Consumer<Object> cleanup = segment -> onUnreachable.run();
    Object start = call(ofAddress, null, address);
    Object segment = call(reinterpret, start, (long) bytes, call(ofAuto, null), cleanup);
    return (ByteBuffer) call(asByteBuffer, segment);
  }
}

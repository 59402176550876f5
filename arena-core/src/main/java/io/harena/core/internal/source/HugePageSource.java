package io.harena.core.internal.source;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.MemorySource;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * Segments on transparent huge pages, cut lowest first from reserved ranges so that small ones
 * share a page.
 *
 * <p>The kernel gives a huge page only where all of it is committed at the first touch, so a commit
 * is rounded outward. A release is not rounded: it breaks up a page that it shares, and decommits
 * its part so that the kernel does not put the page together again while that part is vacant.
 * Ranges start and end on huge pages and stay reserved for good.
 */
public final class HugePageSource implements LazySource {
  /** Room for two of the largest segments. */
  private static final long RANGE_BYTES = 4L << 30;

  /** A decommitted hole costs two of the 65,530 mappings that Linux allows a process. */
  private static final int MAX_DECOMMITTED_HOLES = 4096;

  @GuardedBy("HugePageSource.class")
  private static @Nullable HugePageSource shared;

  private final long hugePageBytes = HugePageSupport.hugePageBytes(HugePageSupport.KERNEL_SETTINGS);
  private final LinuxMemory linux = new LinuxMemory();
  private final int pageBytes = AddressSpace.pageBytes();

  @GuardedBy("this")
  private final FreeRuns vacant = new FreeRuns();

  /** Whether all that is vacant holds only zeros. Pages that are locked in memory end that. */
  private volatile boolean zeroed = true;

  private HugePageSource() {}

  /** Returns the one source of this process. */
  public static synchronized MemorySource shared() {
    if (shared == null) {
      HugePageSupport.requireNativeAccess();
      shared = new HugePageSource();
    }
    return shared;
  }

  @Override
  public @Nullable Segment acquire(int bytes) {
    SegmentSize.check(bytes, pageBytes);
    return acquireUntouched(bytes);
  }

  @Override
  public @Nullable Segment acquireUntouched(int bytes) {
    long length = BitUtil.align((long) bytes, pageBytes);
    long address = take(length);
    if (address == FreeRuns.NONE) {
      return null;
    }
    // The cleaner also runs after a release, when the addresses may be another segment's.
    AtomicBoolean released = new AtomicBoolean();
    Runnable release =
        () -> {
          if (released.compareAndSet(false, true)) {
            putBack(address, length);
          }
        };
    ByteBuffer buffer = linux.bufferAt(address, bytes, release);
    OwnedSegment.Discarder whole =
        (offset, all) -> {
          linux.splitHugePagesAround(address, length);
          return linux.discard(address, length);
        };
    return new OwnedSegment(
        buffer,
        ForeignMemory.INSTANCE.scopeOf(buffer),
        null,
        Mapped.BY_HARENA,
        release,
        whole,
        /* discardsParts= */ false,
        zeroed);
  }

  private synchronized long take(long bytes) {
    long address = vacant.take(bytes);
    if (address == FreeRuns.NONE && reserveRange()) {
      address = vacant.take(bytes);
    }
    if (address != FreeRuns.NONE) {
      long start = address & -hugePageBytes;
      if (!linux.commit(start, BitUtil.align(address + bytes, hugePageBytes) - start)) {
        putBack(address, bytes);
        return FreeRuns.NONE;
      }
    }
    return address;
  }

  @GuardedBy("this")
  private boolean reserveRange() {
    long address = linux.reserve(RANGE_BYTES + hugePageBytes);
    if (address != LinuxMemory.FAILED) {
      vacant.add(BitUtil.align(address, hugePageBytes), RANGE_BYTES);
    }
    return address != LinuxMemory.FAILED;
  }

  private synchronized void putBack(long address, long bytes) {
    // The whole run, since a commit may have been rounded into it.
    FreeRuns.Run hole = vacant.add(address, bytes);
    linux.splitHugePagesAround(address, bytes);
    boolean decommitted =
        vacant.count() <= MAX_DECOMMITTED_HOLES && linux.decommit(hole.start(), hole.bytes());
    if (!decommitted && !linux.discard(hole.start(), hole.bytes())) {
      zeroed = false;
    }
  }

  @Override
  public int granularity() {
    return pageBytes;
  }

  @Override
  public String toString() {
    return "transparent huge pages";
  }
}

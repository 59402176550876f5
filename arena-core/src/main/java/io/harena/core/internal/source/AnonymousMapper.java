package io.harena.core.internal.source;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Ranges of real anonymous memory, for a JVM that grants native access.
 *
 * <p>Where addresses can run out, an empty range is unmapped at once. Elsewhere it stays under any
 * stale view, and sizes are powers of two, so that a growing buffer leaves few behind.
 */
final class AnonymousMapper implements Ranges.Mapper {
  private final LinuxMemory linux = new LinuxMemory();

  @Override
  public Ranges.@Nullable Mapping map(int bytes) {
    long powerOfTwo = Long.highestOneBit(2L * bytes - 1);
    Ranges.Mapping roomy =
        AddressSpace.IS_LIMITED || powerOfTwo == bytes || powerOfTwo > Integer.MAX_VALUE
            ? null
            : mapExactly((int) powerOfTwo);
    return roomy != null ? roomy : mapExactly(bytes);
  }

  private Ranges.@Nullable Mapping mapExactly(int bytes) {
    if (!AddressSpace.tryAddMapping()) {
      return null;
    }
    long address = linux.mapSmallPages(bytes);
    if (address == LinuxMemory.FAILED) {
      AddressSpace.removeMapping();
      return null;
    }
    // The cleaner also runs after an unmapping, when the addresses may have been mapped anew.
    AtomicBoolean unmapped = new AtomicBoolean();
    Runnable unmap =
        () -> {
          if (unmapped.compareAndSet(false, true)) {
            linux.unmap(address, bytes);
            AddressSpace.removeMapping();
          }
        };
    return new Ranges.Mapping(
        linux.bufferAt(address, bytes, unmap),
        AddressSpace.IS_LIMITED ? unmap : null,
        /* zeroed= */ true);
  }

  @Override
  public boolean discard(ByteBuffer pages) {
    return linux.discard(ForeignMemory.INSTANCE.addressOf(pages), pages.capacity());
  }

  @Override
  public ByteBuffer inOwnScope(ByteBuffer part) {
    Object rangeScope = ForeignMemory.INSTANCE.scopeOf(part);
    return linux.bufferAt(
        ForeignMemory.INSTANCE.addressOf(part), part.capacity(), new Keeper(rangeScope));
  }

  /** A cleanup action that only keeps an object reachable until it has run. */
  private record Keeper(Object kept) implements Runnable {
    @Override
    public void run() {}
  }
}

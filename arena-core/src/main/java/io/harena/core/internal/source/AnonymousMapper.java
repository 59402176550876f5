package io.harena.core.internal.source;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Ranges of real anonymous memory, for a JVM that grants native access. */
final class AnonymousMapper implements Ranges.Mapper {
  private final LinuxMemory linux = new LinuxMemory();

  @Override
  public @Nullable ByteBuffer map(int bytes) {
    long address = linux.mapSmallPages(bytes);
    return address == LinuxMemory.FAILED
        ? null
        : linux.bufferAt(address, bytes, () -> linux.unmap(address, bytes));
  }

  @Override
  public boolean discard(ByteBuffer pages) {
    return linux.discard(ForeignMemory.INSTANCE.addressOf(pages), pages.capacity());
  }
}

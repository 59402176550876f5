package io.harena.core.internal.arena;

import io.harena.core.Allocator;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.support.Checks;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Supplier;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link BumpOptions}.
 *
 * @param maxBytes the largest chunk, or the whole of a buffer or range
 */
public record BumpConfig(
    Backing backing,
    int firstBytes,
    int maxBytes,
    @Nullable Supplier<ByteBuffer> buffer,
    int alignment,
    long spareLimit)
    implements BumpOptions {
  /** The kinds of memory. */
  public enum Backing {
    CHUNKS,
    BUFFER,
    RANGE
  }

  private static final long DEFAULT_SPARE_LIMIT = 256 << 20;

  public static BumpConfig chunks(int firstBytes, int maxBytes) {
    Checks.range("chunk size", firstBytes, 1, Allocator.MAX_SIZE);
    Checks.range("largest chunk size", maxBytes, firstBytes, Allocator.MAX_SIZE);
    return of(Backing.CHUNKS, wholePages(firstBytes), wholePages(maxBytes), null);
  }

  public static BumpConfig buffer(ByteBuffer buffer) {
    Checks.directAndWritable(buffer);
    ByteBuffer slice = buffer.slice().order(ByteOrder.nativeOrder());
    // Behind a supplier, so that equals does not compare contents.
    return of(Backing.BUFFER, slice.capacity(), slice.capacity(), () -> slice);
  }

  public static BumpConfig range(int bytes) {
    Checks.range("range size", bytes, 1, Allocator.MAX_SIZE);
    return of(Backing.RANGE, wholePages(bytes), wholePages(bytes), null);
  }

  private static BumpConfig of(
      Backing backing, int first, int max, @Nullable Supplier<ByteBuffer> buffer) {
    return new BumpConfig(
        backing, first, max, buffer, Allocator.DEFAULT_ALIGNMENT, DEFAULT_SPARE_LIMIT);
  }

  private static int wholePages(int bytes) {
    return BitUtil.align(bytes, MemorySource.PAGE_SIZE);
  }

  @Override
  public BumpOptions withAlignment(int alignment) {
    Checks.alignment(alignment);
    return new BumpConfig(backing, firstBytes, maxBytes, buffer, alignment, spareLimit);
  }

  @Override
  public BumpOptions withSpareLimit(long bytes) {
    return new BumpConfig(
        backing, firstBytes, maxBytes, buffer, alignment, Checks.bytes("spare limit", bytes));
  }

  /** Returns the size of the chunk that follows one of {@code bytes}, or none. */
  public int chunkAfter(int bytes) {
    return (int) Math.max(firstBytes, Math.min(2L * bytes, maxBytes));
  }

  @Override
  public String toString() {
    return "["
        + backing
        + " of "
        + firstBytes
        + " to "
        + maxBytes
        + " bytes, alignment "
        + alignment
        + ", spare limit "
        + spareLimit
        + "]";
  }
}

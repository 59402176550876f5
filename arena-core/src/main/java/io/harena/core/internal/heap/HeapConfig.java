package io.harena.core.internal.heap;

import io.harena.core.Allocator;
import io.harena.core.HeapFit;
import io.harena.core.HeapOptions;
import io.harena.core.internal.arena.BumpConfig;
import io.harena.core.internal.support.Checks;
import java.util.Objects;
import org.agrona.BitUtil;

/**
 * The one {@link HeapOptions}.
 *
 * @param memory the chunks that serve as regions, or the first buffer
 */
public record HeapConfig(BumpConfig memory, HeapFit fit, int granule, boolean locking)
    implements HeapOptions {
  /** It divides the largest size, so rounding up cannot overflow. */
  private static final int MAX_GRANULE = 1 << 20;

  public static HeapConfig of(BumpConfig memory) {
    return new HeapConfig(memory, HeapFit.SEGREGATED, Allocator.DEFAULT_ALIGNMENT, false);
  }

  @Override
  public HeapOptions withFit(HeapFit fit) {
    return new HeapConfig(memory, Objects.requireNonNull(fit, "fit"), granule, locking);
  }

  @Override
  public HeapOptions withGranule(int bytes) {
    if (bytes < Allocator.DEFAULT_ALIGNMENT
        || bytes > MAX_GRANULE
        || !BitUtil.isPowerOfTwo(bytes)) {
      throw new IllegalArgumentException(
          "granule " + bytes + " is not a power of two from 8 to " + MAX_GRANULE);
    }
    return new HeapConfig(memory, fit, bytes, locking);
  }

  @Override
  public HeapOptions withSpareLimit(long bytes) {
    return new HeapConfig((BumpConfig) memory.withSpareLimit(bytes), fit, granule, locking);
  }

  @Override
  public HeapOptions withLocking() {
    return new HeapConfig(memory, fit, granule, true);
  }

  boolean grows() {
    return memory.buffer() == null;
  }

  /** Returns the length of a span for {@code size} bytes. Size zero needs a place of its own. */
  int lengthFor(int size) {
    return BitUtil.align(Math.max(size, 1), granule);
  }

  void checkGranular(String what, long value) {
    if (value % granule != 0) {
      throw new IllegalArgumentException(
          what + " " + value + " is not a multiple of the granule, " + granule);
    }
  }

  /** Checks a part of an allocation that is to be freed, and returns where it ends. */
  int checkPart(int size, int index, int length) {
    checkGranular("index", Checks.range("index", index, 0, size));
    int end = index + (int) Checks.range("length", length, 1, size - index);
    if (end != size) {
      checkGranular("length", length);
    }
    return end;
  }

  @Override
  public String toString() {
    return "[" + memory + ", " + fit + " fit, granule " + granule + (locking ? ", locking]" : "]");
  }
}

package io.harena.core.internal.source;

import static io.harena.core.MemorySource.PAGE_SIZE;

import java.lang.reflect.Method;

/**
 * Reads the mark that glibc leaves on a piece for which it has just made a mapping. Its own {@code
 * calloc} clears nothing on that evidence. No other allocator's header looks like it.
 */
final class GlibcChunk {
  private static final long IS_MMAPPED = 2;

  /** A mapping's rounding to the largest page, and the headers. */
  private static final long MAX_EXCESS = (64 << 10) + PAGE_SIZE;

  private final Method getLong = SunUnsafe.method("getLong", long.class);

  /** Tells whether a piece of {@code bytes} that nobody has written to yet holds only zeros. */
  boolean isFreshMapping(long piece, long bytes) {
    long page = piece & -PAGE_SIZE;
    return AddressSpace.IS_LINUX
        && isHeader(read(page), read(page + Long.BYTES), piece - page, bytes)
        && read(piece) == 0; // MALLOC_PERTURB_ and a debug JVM fill every new piece.
  }

  /** Judges the first two words of the page in which a piece starts {@code lead} bytes in. */
  static boolean isHeader(long first, long second, long lead, long bytes) {
    long excess = second - IS_MMAPPED - lead - bytes;
    // Native memory tracking puts 16 bytes of its own after glibc's 16.
    return (lead == 16 || lead == 32)
        && first == 0
        && second % PAGE_SIZE == IS_MMAPPED
        && excess >= 0
        && excess <= MAX_EXCESS;
  }

  private long read(long address) {
    return (long) SunUnsafe.call(getLong, address);
  }
}

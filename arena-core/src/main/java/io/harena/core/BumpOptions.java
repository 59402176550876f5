package io.harena.core;

import io.harena.core.internal.arena.BumpConfig;
import java.nio.ByteBuffer;

/**
 * Where a bump arena's memory lies, and how it is aligned. Immutable.
 *
 * <p>A request larger than a chunk gets one of its own, and the current chunk stays in use. Spare
 * chunks go back to the source when they are idle, or when another arena needs the room. A {@link
 * BumpArena} whose scopes have all closed also keeps its first chunk, if that is 1 MiB or less,
 * until {@code reset} or {@code trim}.
 *
 * <p>Chunks suit every kind of bump arena, and {@link #inBuffer} all but a scope pool. {@link
 * #contiguous} is only for a {@code BumpArena}; its range has up to 2,047 MiB, and goes back only
 * after {@code reset}.
 */
public sealed interface BumpOptions permits BumpConfig {
  /** Returns chunks that double from 64 KiB to 8 MiB. */
  static BumpOptions defaults() {
    return growingChunks(64 << 10, 8 << 20);
  }

  /** Returns chunks of one size, so that no allocation up to that size costs more than one. */
  static BumpOptions fixedChunks(int bytes) {
    return growingChunks(bytes, bytes);
  }

  /**
   * Returns chunks that double from one size to another, each rounded up to whole pages. When a
   * chunk is refused, a smaller one is asked for. A larger allocation gets a chunk of its own.
   */
  static BumpOptions growingChunks(int firstBytes, int maxBytes) {
    return BumpConfig.chunks(firstBytes, maxBytes);
  }

  /**
   * Returns the bytes between a direct buffer's position and its limit. The arena never grows, and
   * the buffer counts as held. Keep it valid until the arena is closed.
   */
  static BumpOptions inBuffer(ByteBuffer buffer) {
    return BumpConfig.buffer(buffer);
  }

  /**
   * Returns one range of addresses, so that the latest allocation can always grow in place. On
   * {@linkplain MemorySource#system system memory} and huge pages it is held, in steps of 64 KiB,
   * only as far as it has been used; on any other source it is held whole.
   */
  static BumpOptions contiguous(int bytes) {
    return BumpConfig.range(bytes);
  }

  /** Sets the default alignment, which is otherwise 8. */
  BumpOptions withAlignment(int alignment);

  /** Sets the most bytes of unreserved spare chunks kept for reuse, which is otherwise 256 MiB. */
  BumpOptions withSpareLimit(long bytes);
}

package io.harena.concurrent;

import io.harena.concurrent.internal.cache.OwnedBuffers;
import io.harena.core.Block;

/**
 * An allocation that cannot be lost. If neither it nor its block is reachable and it was never
 * closed, housekeeping frees it after the next garbage collection and reports a {@link
 * io.harena.core.Leak}. Any thread may close it; its block is for one thread at a time.
 */
public sealed interface OwnedBuffer extends AutoCloseable permits OwnedBuffers.Owner {
  /**
   * Returns the view of the memory, the same on every call. Do not point it at anything else. A
   * {@code ByteBuffer} taken from it does not keep the allocation alive.
   */
  Block block();

  /** Frees the memory. Closing again, or after the arena has closed, does nothing. */
  @Override
  void close();
}

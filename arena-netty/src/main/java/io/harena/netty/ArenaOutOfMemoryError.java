package io.harena.netty;

/**
 * A direct buffer could not be allocated or grown, even after reclaim. The allocator works as
 * before, and a buffer that failed to grow is unchanged.
 */
public final class ArenaOutOfMemoryError extends OutOfMemoryError {
  private static final long serialVersionUID = 1;

  ArenaOutOfMemoryError(int bytes, RuntimeException cause) {
    // Netty's wording, which handlers and log alerts look for.
    super("failed to allocate " + bytes + " byte(s) of direct memory: " + cause.getMessage());
    initCause(cause);
  }
}

package io.harena.netty;

import io.harena.core.Arena;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.internal.monitor.Monitor;

/**
 * A direct buffer could not be allocated or grown, even after reclaim. The allocator works as
 * before, and a buffer that failed to grow is unchanged.
 *
 * <p>Its message says "direct memory", as Netty's does.
 */
public final class ArenaOutOfMemoryError extends OutOfMemoryError {
  private static final long serialVersionUID = 1;

  /**
   * Returns what to throw, which the Spring Boot starter may change where nobody would catch it.
   */
  static Error of(Arena arena, int bytes, RuntimeException cause) {
    return Monitor.of(arena.budget())
        .translate(
            new ArenaOutOfMemoryError(bytes, cause),
            () ->
                new ArenaOutOfMemoryError(
                    bytes, new ArenaExhaustedException("the memory limit is reached")));
  }

  private ArenaOutOfMemoryError(int bytes, RuntimeException cause) {
    // Netty's wording, which handlers and log alerts look for.
    super("failed to allocate " + bytes + " byte(s) of direct memory: " + cause.getMessage());
    initCause(cause);
  }
}

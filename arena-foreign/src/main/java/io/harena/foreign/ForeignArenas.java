package io.harena.foreign;

import io.harena.concurrent.ScopePool;
import java.lang.foreign.Arena;

/**
 * Lends a pool's scopes as {@link Arena java.lang.foreign.Arena}s. Thread-safe.
 *
 * {@snippet :
 * try (Arena arena = ForeignArenas.open(pool)) {
 *   long length = (long) strlen.invokeExact(arena.allocateFrom("harena"));
 * }
 * }
 */
public final class ForeignArenas {
  private static final Module MODULE = ForeignArenas.class.getModule();

  private ForeignArenas() {}

  /**
   * Borrows a scope, as an arena that behaves like {@link Arena#ofConfined}: it belongs to the
   * calling thread, its memory is zeroed, and its segments throw once it has closed. Closing it
   * runs its cleanup actions and then returns the scope.
   *
   * <p>Allocating may fail in three more ways:
   *
   * <ul>
   *   <li>{@link io.harena.core.ArenaExhaustedException} at the pool's limit.
   *   <li>{@link IllegalArgumentException} above {@link io.harena.core.Allocator#MAX_SIZE}, which
   *       includes the padding for an alignment above 4,096.
   *   <li>{@link IllegalStateException} once the pool has closed. The segments that the arena has
   *       by then stay valid until it closes too, though a pool that wipes has zeroed them.
   * </ul>
   *
   * <p>Segments are aligned to at least 16 bytes. Arenas may nest, in upcalls too, and close in any
   * order. A pool that closes first reports a leak. In the pool's statistics, the small segments in
   * an arena's first 256 bytes count as one allocation, and as used only if the arena outgrows
   * them.
   *
   * <p>It is fastest, and makes no garbage, when one method opens and closes the arena and the JIT
   * inlines every use of it. Otherwise each arena is 240 bytes of garbage, and each segment 40.
   *
   * @throws IllegalCallerException naming the JVM option, if this module lacks native access
   * @throws IllegalStateException if the pool is closed
   */
  public static Arena open(ScopePool pool) {
    // Left to itself, the JDK would warn today and refuse in a later release, without the option.
    if (!MODULE.isNativeAccessEnabled()) {
      throw noNativeAccess();
    }
    return new PooledArena(pool);
  }

  private static IllegalCallerException noNativeAccess() {
    return new IllegalCallerException(
        "arena-foreign needs the JVM option --enable-native-access="
            + (MODULE.isNamed() ? MODULE.getName() : "ALL-UNNAMED"));
  }
}

package io.harena.agent.internal.boot;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What Netty and the Spring Boot starter ask of the agent. They call by reflection, from any class
 * loader. The starter may be of another release, so its methods must stay as they are.
 */
public interface Hooks {
  /**
   * Returns what a new allocator consults for each direct buffer, or null to leave it alone.
   *
   * @param patched the pooled or adaptive allocator's class, of which it may be a subclass
   */
  @Nullable Object link(Class<?> patched, Object allocator, int alignment);

  long limitBytes();

  /** Tells whether the limit is the {@code limit} option, and not a default. */
  boolean isLimitGiven();

  /** Returns the direct memory that is outside the limit. */
  long outsideBytes();

  /**
   * Moves Netty and the dashboard to an application's {@code ArenaService}, or queues it behind
   * another's. Returns the way back, which in turn gives the arenas that the agent opened there.
   * Those may still have live buffers, and must stay open.
   */
  Supplier<List<?>> moveTo(Object service);
}

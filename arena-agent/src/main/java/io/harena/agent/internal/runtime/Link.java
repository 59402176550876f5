package io.harena.agent.internal.runtime;

import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * What one of Netty's allocators consults through its {@link Graft}, and the only strong reference
 * to this. It does nothing until the first direct buffer: allocators are made in Netty's class
 * initializers, and many are never used.
 */
final class Link implements Supplier<@Nullable Object>, ToLongFunction<String> {
  final NettyCopy copy;
  final Object allocator;
  final String kind;
  private final Switchboard switchboard;

  /** Written under the switchboard's lock, which pairs with {@link #get}. Null until connected. */
  volatile @Nullable Object redirect;

  /** Guarded by the switchboard's lock. Null until first connected. */
  @Nullable String arenaName;

  Link(Switchboard switchboard, NettyCopy copy, Class<?> patched, Object allocator) {
    this.switchboard = switchboard;
    this.copy = copy;
    this.allocator = allocator;
    this.kind = patched.getName().endsWith("PooledByteBufAllocator") ? "pooled" : "adaptive";
  }

  /** Returns the allocator for this buffer, or null for Netty's own code. */
  @Override
  public @Nullable Object get() {
    Object connected = redirect;
    return connected != null || copy.isLeft() ? connected : switchboard.connect(this);
  }

  /** Returns what to add to the figure that Netty's method of this name gives. */
  @Override
  @SuppressWarnings("unchecked")
  public long applyAsLong(String method) {
    Object connected = redirect;
    return connected == null ? 0 : ((ToLongFunction<String>) connected).applyAsLong(method);
  }
}

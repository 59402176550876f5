package io.harena.core.internal.bump;

import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Scope objects, reused in rotation so that opening a scope makes no garbage. Once an object is in
 * use again, a stale reference to it cannot be told from the new one. So each object waits for 255
 * others first, and one that is called while it waits is never reused.
 */
public final class Recycler<S extends BumpScope> {
  private static final int LENGTH = 256;

  private final Supplier<S> factory;
  private final @Nullable S[] ring;
  private int next;

  public Recycler(IntFunction<S[]> newArray, Supplier<S> factory) {
    this.ring = newArray.apply(LENGTH);
    this.factory = factory;
  }

  public S next() {
    int index = next++ & (LENGTH - 1);
    S scope = ring[index];
    if (scope == null || !scope.isReusable()) {
      scope = factory.get();
      ring[index] = scope;
    }
    return scope;
  }

  /** Returns what {@link #next} last did. Another thread may get an earlier one, or null. */
  public @Nullable S latest() {
    return ring[(next - 1) & (LENGTH - 1)];
  }
}

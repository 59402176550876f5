package io.harena.core.internal.bump;

import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Scope objects, reused in rotation. A stale reference cannot be told from its object's next use,
 * so each object rests for as long as can be afforded, and one seen in stale use is never reused.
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
}

package io.harena.core.internal.bump;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * Scope objects, reused in rotation. A stale reference cannot be told from its object's next use,
 * so each object rests for as long as can be afforded, and one seen in stale use is never reused.
 */
public final class Recycler<S extends BumpScope> {
  private static final int LENGTH = 256;

  private final Supplier<S> factory;
  private final List<S> ring = new ArrayList<>();
  private int next;

  public Recycler(Supplier<S> factory) {
    this.factory = factory;
  }

  public S next() {
    int index = next;
    next = (index + 1) % LENGTH;
    if (index == ring.size()) {
      ring.add(factory.get());
    } else if (!ring.get(index).isReusable()) {
      ring.set(index, factory.get());
    }
    return ring.get(index);
  }
}

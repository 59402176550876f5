package io.harena.core.internal.support;

import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Objects under the lowest unused ids. Anyone may read; writers must share a lock. */
public final class IdTable<T> {
  private final BitSet used = new BitSet();
  private volatile AtomicReferenceArray<@Nullable T> entries = new AtomicReferenceArray<>(16);

  public @Nullable T get(int id) {
    return entries.get(id);
  }

  /** Returns a number above every id. */
  public int limit() {
    return entries.length();
  }

  public T add(IntFunction<T> withId) {
    int id = used.nextClearBit(0);
    if (id == limit()) {
      AtomicReferenceArray<@Nullable T> more = new AtomicReferenceArray<>(2 * id);
      for (int i = 0; i < id; i++) {
        more.set(i, get(i));
      }
      entries = more;
    }
    T entry = withId.apply(id);
    used.set(id);
    entries.set(id, entry);
    return entry;
  }

  public void remove(int id) {
    entries.set(id, null);
    used.clear(id);
  }
}

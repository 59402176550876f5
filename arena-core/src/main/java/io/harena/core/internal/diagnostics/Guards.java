package io.harena.core.internal.diagnostics;

import io.harena.core.Allocator;
import io.harena.core.internal.support.Checks;

/** How many guard bytes lie before and after an allocation. */
public record Guards(int front, int back) {
  public static final Guards NONE = new Guards(0, 0);

  private static final int BYTES = 16;

  /** Returns guards that keep the alignment, or none if they would pass the largest size. */
  public static Guards around(int size, int alignment) {
    Checks.size(size);
    Checks.alignment(alignment);
    int front = Math.max(BYTES, alignment);
    return size > Allocator.MAX_SIZE - front - BYTES ? NONE : new Guards(front, BYTES);
  }

  public int plus(int size) {
    return front + size + back;
  }
}

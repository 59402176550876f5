package io.harena.core.internal.heap;

import io.harena.core.internal.budget.Request;

/** The kinds of allocation that a heap makes, each as a request that reclaim can repeat. */
enum Way implements Request<SpanHeap> {
  /** Where the heap's fit chooses. */
  PLAIN,
  /** The same, and filled with zeros. */
  ZEROED,
  /** At the highest offset that is free. */
  HIGH;

  @Override
  public long attempt(SpanHeap heap, int size, int alignment) {
    return heap.tryAllocate(size, alignment, this);
  }
}

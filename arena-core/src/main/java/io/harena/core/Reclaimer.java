package io.harena.core;

/**
 * A callback that frees memory when an allocation does not fit and Harena has none of its own left
 * to give up.
 *
 * <p>It runs with no lock held, possibly on several threads at once: on an allocating thread, or
 * under {@link Pressure#HIGH} on the housekeeping thread. Only allocations of its own arena run one
 * from {@link Arena#onOwnReclaim}. It may free, and it may allocate, though such an allocation runs
 * no callbacks itself. Throwing counts as answering zero.
 */
@FunctionalInterface
public interface Reclaimer {
  /** The most rounds of callbacks that one allocation runs. */
  int MAX_ATTEMPTS = 16;

  /**
   * Frees some memory.
   *
   * @param bytesNeeded the least new memory that would serve the request. Freeing that much in
   *     scattered pieces may not be enough, so free more as {@code attempt} rises: twice as much
   *     each time serves well.
   * @param attempt 1 on the first call for an allocation, then 2, 3, up to {@link #MAX_ATTEMPTS}
   * @return the bytes freed. After a positive answer the allocation is retried. After any other,
   *     this callback is not asked again for that allocation, unless it answered zero while other
   *     threads were allocating or reclaiming. Then it gets another turn, after a wait of up to a
   *     second for their callbacks.
   */
  long reclaim(long bytesNeeded, int attempt);
}

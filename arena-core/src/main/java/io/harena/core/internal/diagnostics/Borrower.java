package io.harena.core.internal.diagnostics;

import java.util.stream.Stream;

/** One who has borrowed slots of an arena, and knows who has them now. Thread-safe. */
public interface Borrower {
  /** Adds every live buffer that it can find. It takes no lock that an allocating thread takes. */
  void addTo(Holders holders);

  /** Returns a number that rises with each change that could make a walk count a buffer twice. */
  long version();

  /** Returns what each sampled buffer that has not been released stands for. */
  Stream<SiteUsage> estimates();

  /**
   * Does its share of housekeeping.
   *
   * @return how many more tracked buffers have been collected without a release
   */
  long tend();

  /** Lets go of its buffers, so that the collector can take the memory of a closed arena. */
  void forget();
}

package io.harena.core;

/**
 * A named holder of off-heap memory, charged to a {@link Budget}.
 *
 * <p>{@link #name}, {@link #budget} and {@link #stats} may be called from any thread. Each kind of
 * arena states the threading contract of the rest.
 */
public interface Arena extends AutoCloseable {
  /** Returns the name under which this arena shows in errors, snapshots and meters. */
  default String name() {
    return budget().name();
  }

  /** Returns this arena's own budget, which is charged for all that it holds. */
  Budget budget();

  /** Returns the present figures, without taking any lock that an allocating thread takes. */
  ArenaStats stats();

  /**
   * Makes the arena hold at least {@code bytes} from now on, so that allocations served from them
   * need no system call. The amount replaces the previous one; zero ends the reservation. Pair it
   * with {@link MemorySource#preTouched} to take the page faults now as well.
   *
   * @throws ArenaExhaustedException if that much cannot be had; the reservation stays as it was
   */
  void reserve(long bytes);

  /**
   * Gives free memory back to the source now, except what is reserved.
   *
   * @return the bytes given back
   */
  long trim();

  /**
   * Ends every allocation and gives up the arena's memory. Closing again does nothing.
   *
   * <p>Allocations that are still live are reported as a {@link Leak}. Since a thread may still be
   * using them, their segments stay mapped until the garbage collector finds no view of them.
   */
  @Override
  void close();
}

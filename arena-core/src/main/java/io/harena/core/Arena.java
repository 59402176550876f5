package io.harena.core;

import io.harena.core.internal.arena.ManagedArena;
import io.harena.core.internal.budget.BudgetNode;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * A named holder of off-heap memory, charged to a {@link Budget}.
 *
 * <p>{@link #name}, {@link #budget} and {@link #stats} may be called from any thread. Each kind of
 * arena states the threading contract of the rest.
 *
 * <p>You may implement this interface and {@link Allocator} to wrap one of Harena's arenas, passing
 * on its {@link #budget}. They will gain only default methods.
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
   * Registers a callback that runs only inside this arena's own allocations and reallocations, on
   * the thread that makes one, when a limit or the source refuses it. So it may use an arena that
   * is for one thread, and whatever else that thread owns, with no lock.
   *
   * <p>Unlike one from {@link Budget#onReclaim}, it is never run for {@link Pressure}, another
   * arena, a guarantee or {@link #reserve}. A cache therefore stays full, and yields to nobody:
   * give it a limit of its own. An arena whose fixed buffer or capacity is full runs neither kind.
   *
   * @param name identifies the callback in errors and meters
   */
  default Registration onOwnReclaim(String name, Reclaimer reclaimer) {
    return ((BudgetNode) budget()).onOwnReclaim(name, reclaimer);
  }

  /**
   * Gives free memory back to the source now, except what is reserved.
   *
   * @return the bytes given back
   */
  long trim();

  /**
   * Checks the arena's bookkeeping and, in checked mode, all guard bytes and freed memory. This is
   * a use of the arena. Bookkeeping that another thread is changing meanwhile cannot be checked.
   *
   * @throws CorruptionException if anything is wrong
   */
  default void verify() {
    ManagedArena.of(budget()).verify();
  }

  /**
   * Describes how the arena's memory is laid out, and none of its contents. This is a use of the
   * arena. The text is for people, and its form may change.
   */
  default String dump() {
    return ManagedArena.of(budget()).dump();
  }

  /**
   * Returns the live allocations by tag and call site, most bytes first. In checked mode that is
   * all of them. Otherwise it is an estimate from a sample: of {@code ByteBuf}s, and of handles if
   * leaks are sampled. Any thread may call it.
   */
  default List<AllocationSite> liveSites() {
    return ManagedArena.of(budget()).liveSites();
  }

  /**
   * Returns the bytes of {@link #liveSites} by tag. Harena's own arenas count every {@code
   * ByteBuf}, not a sample, and give the thousand largest tags.
   */
  default Map<String, Long> usageByTag() {
    Map<String, Long> usage = new TreeMap<>();
    liveSites().forEach(site -> usage.merge(site.tag(), site.bytes(), Long::sum));
    return usage;
  }

  /**
   * Ends every allocation and gives up the arena's memory. Closing again does nothing.
   *
   * <p>Allocations that are still live are reported as a {@link Leak}. Since a thread may still be
   * using them, their segments stay mapped until the garbage collector finds no view of them. If
   * that leaves more than the service's limit waiting, this asks for a collection.
   */
  @Override
  void close();
}

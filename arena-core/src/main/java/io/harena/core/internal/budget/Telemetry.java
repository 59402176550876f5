package io.harena.core.internal.budget;

import io.harena.core.Arena;
import io.harena.core.Budget;
import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.core.Registration;
import io.harena.core.internal.support.Log;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A service's counters that outlast its arenas, and who watches it. Reads take no lock. */
public final class Telemetry {
  private record Watcher(
      Consumer<Arena> ofArenas,
      Consumer<ReclaimerStats> ofCallbacks,
      Consumer<Budget> ofClosedGroups) {}

  private final AtomicLongArray searchesByAttempts =
      new AtomicLongArray(Reclaimer.MAX_ATTEMPTS + 1);
  private final AtomicLong leakedAllocations = new AtomicLong();
  private final AtomicLong leakedBytes = new AtomicLong();
  private final AtomicLong droppedBuffers = new AtomicLong();
  private final AtomicLong pauses = new AtomicLong();
  private final List<Watcher> watchers = new CopyOnWriteArrayList<>();

  /** Reads the direct memory that is under no limit of Harena's. Only the agent sets it. */
  public volatile @Nullable LongSupplier outside;

  /** Chooses what is thrown for a refused {@code ByteBuf}. Only the Spring Boot starter sets it. */
  public volatile @Nullable BiFunction<Error, Supplier<Error>, Error> refusalTranslator;

  public void countSearch(int attempts) {
    searchesByAttempts.incrementAndGet(attempts);
  }

  public long searches(int attempts) {
    return searchesByAttempts.get(attempts);
  }

  public void countLeak(long allocations, long bytes) {
    leakedAllocations.addAndGet(Math.max(0, allocations));
    leakedBytes.addAndGet(Math.max(0, bytes));
  }

  public long leakedAllocations() {
    return leakedAllocations.get();
  }

  public long leakedBytes() {
    return leakedBytes.get();
  }

  public void countDropped(long buffers) {
    droppedBuffers.addAndGet(buffers);
  }

  public long droppedBuffers() {
    return droppedBuffers.get();
  }

  public void countPause() {
    pauses.incrementAndGet();
  }

  public long pauses() {
    return pauses.get();
  }

  public Registration watch(
      Consumer<Arena> ofArenas,
      Consumer<ReclaimerStats> ofCallbacks,
      Consumer<Budget> ofClosedGroups) {
    Watcher watcher = new Watcher(ofArenas, ofCallbacks, ofClosedGroups);
    watchers.add(watcher);
    return () -> watchers.remove(watcher);
  }

  /** Tells the watchers of an arena that has closed, or has become the open one of its name. */
  public void changed(Arena arena) {
    tell(watcher -> watcher.ofArenas.accept(arena));
  }

  /** Tells the watchers that a callback of this name has been registered or removed. */
  public void changed(ReclaimerStats callback) {
    tell(watcher -> watcher.ofCallbacks.accept(callback));
  }

  /** Tells the watchers of a budget that has closed, and was no arena's own. */
  public void closed(Budget group) {
    tell(watcher -> watcher.ofClosedGroups.accept(group));
  }

  private void tell(Consumer<Watcher> news) {
    for (Watcher watcher : watchers) {
      try {
        news.accept(watcher);
      } catch (Throwable failure) {
        // Not rethrown: the caller would lose the arena or registration that it has just made.
        Log.warn("could not update meters", failure);
      }
    }
  }
}

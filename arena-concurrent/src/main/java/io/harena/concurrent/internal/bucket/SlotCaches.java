package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.thread.Handshake;
import io.harena.concurrent.internal.thread.ThreadTable;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives each thread a cache, and takes the slots back from threads that no longer use theirs.
 *
 * <p>The table's lock is held to ask for a cache, so that askers take turns and owners stay put.
 */
final class SlotCaches {
  /** Near a limit, caches stay off for this many operations, so that handshakes stay rare. */
  private static final int REST_UNDER_PRESSURE = 10_000;

  /** How long to wait for a thread that was descheduled in the middle of an operation. */
  private static final long PATIENCE_NANOS = 100_000_000;

  private final AtomicLong reservation = new AtomicLong();
  private final ThreadTable<SlotCache> table;
  private final ReentrantLock lock;

  SlotCaches(BucketPool pool) {
    table = new ThreadTable<>(SlotCache[]::new, lane -> new SlotCache(pool, lane, this::depthOf));
    lock = table.lock;
  }

  private int depthOf(int sizeClass) {
    return CacheDepths.of(sizeClass, table.owners(), reservation.get());
  }

  @Nullable SlotCache[] byThreadId() {
    return table.byThreadId;
  }

  /** Returns a cache that this thread has alone until it exits, or null if it must do without. */
  @Nullable SlotCache enter(Thread thread) {
    SlotCache cache = table.own(thread);
    if (cache == null) {
      return enterShared(thread);
    } else if (cache.tryEnterAsOwner()) {
      return cache;
    }
    cache.drainIfAsked();
    return cache.tryReopen() && cache.tryEnterAsOwner() ? cache : null;
  }

  /**
   * Enters a shared cache, if one is free. An operation that uses no cache does so too, to have
   * {@link #drainAll} wait for the slots that it is moving.
   */
  @Nullable SlotCache enterShared(Thread thread) {
    return table.enterShared(thread);
  }

  /** Lets bins go as deep as a reservation of this many bytes allows. */
  void deepen(long reservedBytes) {
    reservation.set(reservedBytes);
  }

  boolean areDeep() {
    return reservation.get() > 0;
  }

  /**
   * Undoes {@link #deepen} and, the first time, empties every cache. The caller must be in none.
   */
  void makeShallow() {
    if (reservation.getAndSet(0) > 0) {
      drainAll(false);
    }
  }

  /** Empties every cache now. */
  void drainAll(boolean underPressure) {
    lock.lock();
    try {
      askNonEmpty(underPressure ? REST_UNDER_PRESSURE : 0);
      long deadline = System.nanoTime() + PATIENCE_NANOS;
      drainUnanswered(deadline);
      drainShared(deadline);
    } finally {
      lock.unlock();
    }
  }

  /** One housekeeping pass: empties the caches that ignored the last pass, and asks the others. */
  void drainIdle() {
    lock.lock();
    try {
      long noWaiting = System.nanoTime();
      drainUnanswered(noWaiting);
      sweepEnded();
      for (SlotCache cache : table.owned) {
        // An empty one too, so that its owner's next call takes a slow path and is noticed.
        cache.ask(0);
      }
      drainShared(noWaiting);
    } finally {
      lock.unlock();
    }
  }

  /** Empties the caches of ended threads, and lets go of the threads. */
  void sweepEnded() {
    table.sweepEnded(
        cache -> {
          cache.ask(0);
          cache.drainIfAsked();
        });
  }

  private void askNonEmpty(int rest) {
    sweepEnded();
    for (SlotCache cache : table.owned) {
      // Busy is read on both sides, as a cache can look empty in the middle of an operation.
      if (cache.isBusy() || cache.cachedBytes() > 0 || cache.isBusy()) {
        cache.ask(rest);
      }
    }
  }

  private void drainUnanswered(long deadline) {
    List<Thread> silent = null;
    for (SlotCache cache : table.owned) {
      Thread owner = cache.owner;
      if (cache.isAsked() && owner != null && owner != Thread.currentThread()) {
        silent = silent == null ? new ArrayList<>() : silent;
        silent.add(owner);
      }
    }
    if (silent != null) {
      Handshake.with(silent);
    }
    for (SlotCache cache : table.owned) {
      while (cache.isAsked() || cache.isDraining()) {
        if (cache.isAsked() && !cache.isBusy()) {
          cache.drainIfAsked();
        } else if (!yieldUntil(deadline)) {
          break;
        }
      }
    }
  }

  private void drainShared(long deadline) {
    for (SlotCache cache : table.shared) {
      boolean entered = cache.tryEnterShared();
      while (!entered && yieldUntil(deadline)) {
        entered = cache.tryEnterShared();
      }
      if (entered) {
        try {
          cache.flushAll();
        } finally {
          cache.exit();
        }
      }
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // The thread awaited may need this core.
  private static boolean yieldUntil(long deadline) {
    if (System.nanoTime() - deadline >= 0) {
      return false;
    }
    Thread.yield();
    return true;
  }

  /** Adds up a count over all caches, without entering them. */
  long sum(ToLongFunction<SlotCache> count) {
    return table.sum(count);
  }
}

package io.harena.concurrent.internal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives each thread a cache, and takes the slots back from threads that no longer use theirs.
 *
 * <p>A platform thread owns a cache, which it finds by its id in a table. That is quicker than a
 * {@code ThreadLocal}, and leaves nothing in the thread that would keep a dropped arena alive. The
 * table is only a hint, read plainly: a cache is a thread's if and only if its {@code owner} says
 * so. A new thread takes over an ended one's cache, slots and all. Virtual threads, and platform
 * threads that find no room in the table, borrow one of a few shared caches for each operation.
 *
 * <p>The lock is held to ask for a cache or to change its owner. An allocating thread only ever
 * tries it, and borrows a shared cache if it is taken.
 */
final class SlotCaches {
  private static final int TABLE_LENGTH = 1024;
  private static final int PROBES = 4;

  /** Near a limit, caches stay off for this many operations, so that handshakes stay rare. */
  private static final int REST_UNDER_PRESSURE = 10_000;

  /** How long to wait for a thread that was descheduled in the middle of an operation. */
  private static final long PATIENCE_NANOS = 100_000_000;

  private final BucketPool pool;
  private final @Nullable SlotCache[] byThreadId = new SlotCache[TABLE_LENGTH];
  private final SlotCache[] shared = new SlotCache[LaneSets.LANES];
  private final ReentrantLock lock = new ReentrantLock();

  /** Every cache that has had an owner. None is removed, as each holds part of the counts. */
  private volatile SlotCache[] owned = {};

  SlotCaches(BucketPool pool) {
    this.pool = pool;
    Arrays.setAll(shared, lane -> new SlotCache(pool, lane));
  }

  /** Returns a cache that this thread has alone until it exits, or null if it must do without. */
  @Nullable SlotCache enter() {
    Thread thread = Thread.currentThread();
    SlotCache cache = byThreadId[(int) thread.getId() & (TABLE_LENGTH - 1)];
    if (cache != null && cache.owner == thread && cache.tryEnterAsOwner()) {
      return cache;
    }
    return enterSlowly(thread);
  }

  private @Nullable SlotCache enterSlowly(Thread thread) {
    SlotCache cache = Threads.isVirtual(thread) ? null : findOrAssign(thread);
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
    for (int i = 0; i < PROBES; i++) {
      SlotCache cache = shared[((int) thread.getId() + i) & (shared.length - 1)];
      if (cache.tryEnterShared()) {
        return cache;
      }
    }
    return null;
  }

  private @Nullable SlotCache findOrAssign(Thread thread) {
    int vacancy = -1;
    for (int i = 0; i < PROBES; i++) {
      int index = ((int) thread.getId() + i) & (TABLE_LENGTH - 1);
      SlotCache cache = byThreadId[index];
      if (cache != null && cache.owner == thread) {
        return cache;
      } else if (vacancy < 0 && isVacant(cache)) {
        vacancy = index;
      }
    }
    if (vacancy < 0 || !lock.tryLock()) {
      return null;
    }
    try {
      return isVacant(byThreadId[vacancy]) ? assign(thread, vacancy) : null;
    } finally {
      lock.unlock();
    }
  }

  private static boolean isVacant(@Nullable SlotCache cache) {
    Thread owner = cache == null ? null : cache.owner;
    return owner == null || Threads.hasEnded(owner);
  }

  private SlotCache assign(Thread thread, int index) {
    SlotCache cache = vacantOrNew();
    for (int i = 0; i < TABLE_LENGTH; i++) {
      if (byThreadId[i] == cache) {
        byThreadId[i] = null;
      }
    }
    cache.owner = thread;
    byThreadId[index] = cache;
    return cache;
  }

  private SlotCache vacantOrNew() {
    SlotCache[] caches = owned;
    for (SlotCache cache : caches) {
      if (isVacant(cache)) {
        return cache;
      }
    }
    SlotCache[] more = Arrays.copyOf(caches, caches.length + 1);
    more[caches.length] = new SlotCache(pool, caches.length % LaneSets.LANES);
    owned = more;
    return more[caches.length];
  }

  /** Empties every cache now. */
  void drainAll(boolean underPressure) {
    lock.lock();
    try {
      askAll(underPressure ? REST_UNDER_PRESSURE : 0);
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
      askAll(0);
      drainShared(noWaiting);
    } finally {
      lock.unlock();
    }
  }

  /** Empties the caches of ended threads, and lets go of the threads. */
  void sweepEnded() {
    lock.lock();
    try {
      for (SlotCache cache : owned) {
        Thread owner = cache.owner;
        if (owner != null && Threads.hasEnded(owner)) {
          cache.ask(0);
          cache.drainIfAsked();
          cache.owner = null;
        }
      }
    } finally {
      lock.unlock();
    }
  }

  private void askAll(int rest) {
    sweepEnded();
    for (SlotCache cache : owned) {
      // Busy is read on both sides, as a cache can look empty in the middle of an operation.
      if (cache.isBusy() || cache.cachedBytes() > 0 || cache.isBusy()) {
        cache.ask(rest);
      }
    }
  }

  private void drainUnanswered(long deadline) {
    List<Thread> silent = null;
    for (SlotCache cache : owned) {
      Thread owner = cache.owner;
      if (cache.isAsked() && owner != null && owner != Thread.currentThread()) {
        silent = silent == null ? new ArrayList<>() : silent;
        silent.add(owner);
      }
    }
    if (silent != null) {
      Handshake.with(silent);
    }
    for (SlotCache cache : owned) {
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
    for (SlotCache cache : shared) {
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
    long sum = 0;
    for (SlotCache cache : owned) {
      sum += count.applyAsLong(cache);
    }
    for (SlotCache cache : shared) {
      sum += count.applyAsLong(cache);
    }
    return sum;
  }
}

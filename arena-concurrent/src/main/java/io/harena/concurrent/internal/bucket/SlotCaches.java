package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.thread.Handshake;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.concurrent.internal.thread.Threads;
import io.harena.core.internal.support.SlowPathLock;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives each thread a cache, and takes the slots back from threads that no longer use theirs.
 *
 * <p>Askers take turns under {@link #lock}. A turn asks for caches, or empties those that can be
 * had at once. All waiting is between turns, so no refusal queues behind another's.
 */
final class SlotCaches {
  /** Near a limit, caches stay off for this many operations, so that handshakes stay rare. */
  private static final int OPERATIONS_OFF_UNDER_PRESSURE = 10_000;

  /** How long to wait for a thread that was descheduled in the middle of an operation. */
  private static final long MAX_WAIT_NANOS = 100_000_000;

  /** A thread that is allocating answers well within this, and so is never stopped. */
  private static final long ANSWER_NANOS = 1_000_000;

  /** What a turn leaves of the caches that were asked for. */
  private enum Left {
    NONE,
    /** Only those whose owners could not be reached. */
    SILENT,
    /** One that its owner is inside, and so will soon have left. */
    BUSY
  }

  final LocalCaches locals;

  private final BucketSizing sizing;
  private final Runnable countPause;
  private final AtomicLong reservation = new AtomicLong();
  private final ThreadTable<SlotCache> table;
  private final SlowPathLock lock = new SlowPathLock();

  /** Written under the lock. */
  private volatile long lastAskedNanos = System.nanoTime();

  SlotCaches(BucketPool pool, BucketSizing sizing, Runnable countPause) {
    this.sizing = sizing;
    this.countPause = countPause;
    IntFunction<SlotCache> forStripe =
        stripe -> new SlotCache(pool, stripe, this::depthOf, this::refillOf);
    table = new ThreadTable<>(SlotCache[]::new, forStripe);
    locals = new LocalCaches(forStripe);
  }

  private int depthOf(int sizeClass) {
    return CacheDepths.of(sizeClass, table.owners(), reservation.get());
  }

  private int refillOf(int sizeClass) {
    return sizing.refill(sizeClass, Math.max(Threads.STRIPES, table.owners() + locals.leased()));
  }

  @Nullable SlotCache[] byThreadId() {
    return table.byThreadId;
  }

  /** Returns a cache that this thread has alone until it exits, or null if it must do without. */
  @Nullable SlotCache enter(Thread thread) {
    SlotCache cache;
    try {
      cache = table.own(thread);
    } catch (OutOfMemoryError | StackOverflowError noRoomForOne) {
      cache = null; // A free must not fail for want of a cache.
    }
    if (cache == null) {
      return enterShared(thread);
    }
    return cache.enterAnswering() ? cache : null;
  }

  /**
   * Enters a shared cache, if one is free. An operation that uses no cache does so too, to have
   * {@link #drainWithoutPause} wait for the slots that it is moving.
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
      drainWithoutPause(false);
    }
  }

  /** Asks for every cache that holds a slot. */
  void ask(boolean underPressure) {
    int offFor = underPressure ? OPERATIONS_OFF_UNDER_PRESSURE : 0;
    lock.approach();
    try {
      synchronized (lock) {
        sweepEnded();
        locals.ask(offFor);
        for (SlotCache cache : table.owned) {
          // Busy is read on both sides, as a cache can look empty in the middle of an operation.
          if (underPressure || cache.isBusy() || cache.cachedBytes() > 0 || cache.isBusy()) {
            if (cache.ask(offFor)) {
              lastAskedNanos = System.nanoTime();
            }
          }
        }
      }
    } finally {
      lock.leave();
    }
  }

  /** Empties the threads' caches now, but for those that only a pause of the JVM would get. */
  void drainWithoutPause(boolean underPressure) {
    ask(underPressure);
    long answersDue = lastAskedNanos + ANSWER_NANOS;
    Left left;
    do { // Running threads may answer by themselves.
      left = drainAsked(false);
    } while (left != Left.NONE && waitUntil(answersDue));
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    if (left != Left.NONE) {
      drainAskedUntil(deadline);
    }
    drainShared(deadline);
  }

  private void drainAskedUntil(long deadline) {
    while (drainAsked(true) == Left.BUSY && waitUntil(deadline)) {
      // It takes a few instructions, once that thread has a core.
    }
  }

  /** Empties the threads' caches now, even if that takes a pause. */
  void drainAll() {
    drainWithoutPause(false);
    long start = System.nanoTime();
    while (!silent().isEmpty() && System.nanoTime() - start < 2 * MAX_WAIT_NANOS) {
      if (Handshake.tryPause()) {
        countPause.run();
      } else {
        LockSupport.parkNanos(ANSWER_NANOS);
      }
      drainAskedUntil(System.nanoTime() + MAX_WAIT_NANOS);
    }
  }

  /** Returns the caches that were asked for, and whose running owners have not answered. */
  List<SlotCache> silent() {
    lock.approach();
    try {
      synchronized (lock) {
        return Arrays.stream(table.owned)
            .filter(cache -> cache.isAsked() && !cache.wasPausedSinceAsking())
            .filter(cache -> cache.isBusy() || cache.cachedBytes() > 0)
            .filter(SlotCaches::needsPause)
            .toList();
      }
    } finally {
      lock.leave();
    }
  }

  boolean anyUndrained() {
    for (SlotCache cache : table.owned) {
      if (cache.isAsked() || cache.isDraining()) {
        return true;
      }
    }
    return false;
  }

  boolean needAnotherSweep() {
    return anyUndrained()
        || table.sum(cache -> cache.isBusy() ? 1 : 0) > 0
        || locals.sum(SlotCache::cachedBytes) > 0;
  }

  private static boolean needsPause(SlotCache cache) {
    Thread owner = cache.owner;
    return owner != null && Handshake.needsPause(owner);
  }

  /** One housekeeping pass: empties the caches that ignored the last pass, and asks the others. */
  void drainIdle() {
    lock.approach();
    try {
      synchronized (lock) {
        drainAsked(true);
        sweepEnded();
        locals.ask(0);
        for (SlotCache cache : table.owned) {
          // An empty one too, so that its owner's next call takes a slow path and is noticed.
          cache.ask(0);
        }
      }
    } finally {
      lock.leave();
    }
    drainShared(System.nanoTime());
  }

  /**
   * Empties the caches of ended threads and dropped local allocators, and lets go of the threads.
   */
  void sweepEnded() {
    lock.approach();
    try {
      synchronized (lock) {
        locals.sweepDropped();
        table.sweepEnded(
            cache -> {
              cache.ask(0);
              cache.drainIfAsked();
            });
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Takes one turn at emptying the caches that were asked for, where a handshake needs no pause.
   *
   * @param mayStopOwner whether it may be one that stops the owner for a moment
   */
  private Left drainAsked(boolean mayStopOwner) {
    lock.approach();
    try {
      synchronized (lock) {
        Left left = Left.NONE;
        for (SlotCache cache : table.owned) {
          boolean inside = cache.isAsked() && cache.isBusy();
          if (!inside && cache.isAsked() && tryHandshake(cache, mayStopOwner)) {
            inside = cache.isBusy();
            if (!inside) {
              cache.drainIfAsked();
            }
          }
          boolean asked = cache.isAsked(); // First, as draining comes after it.
          if (inside || cache.isDraining()) {
            left = Left.BUSY;
          } else if (asked && left == Left.NONE) {
            left = Left.SILENT;
          }
        }
        return left;
      }
    } finally {
      lock.leave();
    }
  }

  private static boolean tryHandshake(SlotCache cache, boolean mayStopOwner) {
    Thread owner = cache.owner;
    if (owner == null || owner == Thread.currentThread() || cache.wasPausedSinceAsking()) {
      return true;
    }
    boolean worthStopping = mayStopOwner && (cache.cachedBytes() > 0 || cache.isBusy());
    return worthStopping ? Handshake.tryWith(owner) : Handshake.tryWithIdle(owner);
  }

  private void drainShared(long deadline) {
    for (SlotCache cache : table.shared) {
      boolean entered = cache.tryLock();
      while (!entered && waitUntil(deadline)) {
        entered = cache.tryLock();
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

  private static boolean waitUntil(long deadline) {
    if (System.nanoTime() - deadline >= 0) {
      return false;
    }
    Threads.letOthersFinish();
    return true;
  }

  /** Adds up a count over all caches, without entering them. */
  long sum(ToLongFunction<SlotCache> count) {
    return table.sum(count) + locals.sum(count);
  }
}

package io.harena.concurrent.internal.cache;

import static io.harena.core.MemorySource.PAGE_SIZE;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketPool;
import io.harena.concurrent.internal.bucket.BucketSizing;
import io.harena.concurrent.internal.bucket.BucketTable;
import io.harena.concurrent.internal.page.PagedSegment;
import io.harena.concurrent.internal.thread.Handshake;
import io.harena.concurrent.internal.thread.Handshake.Effort;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.concurrent.internal.thread.Threads;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.support.AtomicIdSet;
import io.harena.core.internal.support.SlowPathLock;
import io.harena.core.internal.support.StackRoom;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.agrona.collections.Int2IntHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Gives each thread a cache, and takes the slots back from threads that no longer use theirs.
 *
 * <p>Askers take turns under {@link #lock}. A turn asks for caches, or empties those that can be
 * had at once. All waiting is between turns, so no refusal queues behind another's.
 *
 * <p>Only the caches in {@link #awake} are visited, and every cache that is not drained is there.
 * The CAS that reopens a gate comes before its listing, and an asker that unlists a cache reads the
 * gate again.
 */
final class ThreadCaches {
  /** Near a limit, caches stay off for this many operations, so that handshakes stay rare. */
  private static final int OPERATIONS_OFF_UNDER_PRESSURE = 10_000;

  /** How long to wait for a thread that was descheduled in the middle of an operation. */
  private static final long MAX_WAIT_NANOS = 100_000_000;

  /** A thread that is allocating answers well within this, and so is never stopped. */
  private static final long ANSWER_NANOS = 1_000_000;

  /** One that is allocating hard answers within this, and so costs the asker no garbage. */
  private static final long PROMPT_ANSWER_NANOS = 50_000;

  /** What a turn leaves of the caches that are worth having. */
  private enum Left {
    NONE,
    /** Only those whose owners could not be reached. */
    SILENT,
    /** One that a thread will soon have left: it is inside, or is ending. */
    BUSY
  }

  final CacheDepths depths;
  final ThreadTable<ThreadCache> threads;
  private final Account account;
  private final AtomicIdSet awake = new AtomicIdSet();
  private final SlowPathLock lock = new SlowPathLock();

  @GuardedBy("lock")
  private final PauseForecast forecast = new PauseForecast();

  /** In a field, so that housekeeping makes no garbage. */
  private final Consumer<ThreadCache> drainEnded = this::drainEnded;

  /** Written under the lock. */
  private volatile long lastAskedNanos = System.nanoTime();

  /** Whether there has been a {@code tryRetain}. Never cleared. */
  private volatile boolean atomicFrees;

  /** Whether every free that began before {@link #atomicFrees} was set is over. */
  private volatile boolean settled;

  ThreadCaches(Account account, BucketTable table, BucketPool pool, BucketSizing sizing) {
    this.account = account;
    depths = new CacheDepths(sizing, this::owners);
    threads =
        new ThreadTable<>(
            ThreadCache[]::new,
            id -> {
              // Makes room for it, so that a free never needs the heap to list it.
              awake.remove(id);
              return new ThreadCache(id, table, pool, depths, account.diagnostics.wipes);
            });
  }

  private int owners() {
    return threads.owners();
  }

  /**
   * Returns a cache whose gate this thread holds until it exits, or null if it must do without. The
   * counts are then the caller's, and the slots too if {@link #isOn} says so.
   */
  @Nullable ThreadCache enter() {
    Thread thread = Thread.currentThread();
    ThreadCache cache;
    try {
      cache = threads.own(thread);
    } catch (OutOfMemoryError | StackOverflowError noRoomForOne) {
      cache = null; // A free must not fail for want of a cache.
    }
    if (cache == null) {
      return threads.enterShared(thread);
    }
    cache.enterAsOwner();
    return cache;
  }

  /**
   * Answers any request for a cache that the caller has entered. It is off while another thread is
   * emptying it, and then for as many operations as the asker wanted.
   */
  boolean isOn(ThreadCache cache) {
    if (cache.isOpen()) {
      return true;
    }
    StackRoom.forBatch(); // A gate must not open without its listing and its stir.
    awake.add(cache.id); // Even if it stays off, so that askers wait for this operation.
    drainIfAsked(cache, false);
    boolean reopened = !account.ledger.isClosed() && cache.tryReopen();
    awake.add(cache.id); // An asker may have missed the busy flag, but cannot miss that CAS.
    if (reopened) {
      account.ledger.stir();
    }
    return reopened;
  }

  /** Outside a sweep it stirs, as one may have passed the segments that this empties. */
  private void drainIfAsked(ThreadCache cache, boolean inSweep) {
    if (cache.drainIfAsked() && !inSweep) {
      account.ledger.stir();
    }
  }

  /** Returns the calling thread's own cache, in which a local allocator may now free plainly. */
  @Nullable ThreadCache adopt() {
    Thread thread = Thread.currentThread();
    ThreadCache cache = threads.ownIfAny(thread);
    if (cache != null && cache.plainFreer != thread && !atomicFrees && cache.tryEnterAsOwner()) {
      try {
        cache.plainFreer = thread;
        if (atomicFrees) {
          cache.plainFreer = null;
        }
      } finally {
        cache.exit();
      }
    }
    return cache;
  }

  /**
   * Returns once no local allocator can end a life with a plain store, which would undo a racing
   * retain.
   *
   * <p>Such a store is made inside a cache that has a {@code plainFreer}. Only a drain clears that,
   * and a drain waits for whoever is inside. {@link #adopt} sets it and then reads {@link
   * #atomicFrees}, and this does the reverse, so one of them sees the other.
   */
  void requireAtomicFrees() {
    if (!settled) {
      atomicFrees = true;
      while (hasPlainFreer()) {
        drainWithoutPause(false);
        if (hasPlainFreer()) {
          pauseForSilent();
          threads.forEach(this::endPlainFreesIfOutside);
        }
      }
      settled = true;
    }
  }

  /**
   * A stack overflow can leave a gate busy for as long as its owner stays away, and then no drain
   * comes. That gate has been shut, so an owner who is not in a cache's code cannot start a store.
   */
  private void endPlainFreesIfOutside(ThreadCache cache) {
    Thread freer = cache.plainFreer;
    if (freer != null && cache.isBusy()) {
      account.budget.telemetry.countPause();
      if (!Handshake.isRunningCodeOf(freer, ThreadCache.class)) {
        cache.plainFreer = null;
      }
    }
  }

  private boolean hasPlainFreer() {
    return threads.sum(cache -> cache.plainFreer == null ? 0 : 1) > 0;
  }

  private @Nullable ThreadCache nextAwake(@Nullable ThreadCache last) {
    int id = awake.next(last == null ? 0 : last.id + 1);
    return id == AtomicIdSet.NONE ? null : threads.get(id);
  }

  private boolean isWorthHaving(ThreadCache cache) {
    return cache.mayHaveSlots() || (atomicFrees && cache.plainFreer != null);
  }

  /** Asks for every cache. An empty one too, or a fast path could fill it unnoticed. */
  void ask(boolean underPressure) {
    lock.approach();
    try {
      synchronized (lock) {
        for (ThreadCache cache = nextAwake(null); cache != null; cache = nextAwake(cache)) {
          if (cache.ask(underPressure ? OPERATIONS_OFF_UNDER_PRESSURE : 0)
              && isWorthHaving(cache)) {
            lastAskedNanos = System.nanoTime();
          }
        }
      }
    } finally {
      lock.leave();
    }
  }

  /** Empties the caches now, but for those that only a pause of the JVM would get. */
  void drainWithoutPause(boolean underPressure) {
    askAndDrain(underPressure);
  }

  private Left askAndDrain(boolean underPressure) {
    ask(underPressure);
    long answersDue = lastAskedNanos + ANSWER_NANOS;
    Left left;
    do { // Running threads may answer by themselves.
      boolean early = System.nanoTime() - lastAskedNanos < PROMPT_ANSWER_NANOS;
      left = drainAsked(early ? Effort.GLANCE : Effort.LOOK, underPressure);
    } while (left != Left.NONE && waitUntil(answersDue));
    return left == Left.NONE ? left : drainAllReachable(underPressure);
  }

  /** It gives up only after a turn that began past the deadline, however long each one takes. */
  private Left drainAllReachable(boolean underPressure) {
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    Left left = drainAsked(Effort.STOP, underPressure);
    for (boolean inTime = true; left == Left.BUSY && inTime; ) {
      inTime = waitUntil(deadline); // It takes a few instructions, once that thread has a core.
      left = drainAsked(Effort.STOP, underPressure);
    }
    return left;
  }

  /** Empties the caches now, even if that takes a pause. */
  void drainAll() {
    sweepEnded();
    Left left = askAndDrain(false);
    long deadline = System.nanoTime() + 2 * MAX_WAIT_NANOS;
    // A cache that the last turn left may since have been reached by another arena's pause.
    while ((left == Left.SILENT || hasSilent()) && System.nanoTime() - deadline < 0) {
      left = pauseForSilent();
    }
  }

  private Left pauseForSilent() {
    if (hasSilent() && Handshake.tryPause()) {
      account.budget.telemetry.countPause();
    } else {
      LockSupport.parkNanos(ANSWER_NANOS);
    }
    return drainAllReachable(false);
  }

  /** One housekeeping pass: empties the caches that ignored the last pass, and asks the others. */
  void drainIdle() {
    drainAsked(Effort.STOP, false);
    ask(false);
  }

  /** Empties the caches of threads that have ended, and lets go of the threads. */
  void sweepEnded() {
    lock.approach();
    try {
      synchronized (lock) {
        threads.sweepEnded(drainEnded);
      }
    } finally {
      lock.leave();
    }
  }

  private void drainEnded(ThreadCache cache) {
    cache.exit(); // A stack overflow may have kept its owner from doing so.
    cache.ask(0);
    drainIfAsked(cache, false);
  }

  /**
   * Takes one turn at emptying the caches that were asked for, where a handshake needs no pause.
   */
  private Left drainAsked(Effort most, boolean underPressure) {
    lock.approach();
    try {
      synchronized (lock) {
        Left left = Left.NONE;
        for (ThreadCache cache = nextAwake(null); cache != null; cache = nextAwake(cache)) {
          boolean wasBusy = cache.isAsked() && !drainUnlessBusy(cache, most, underPressure);
          boolean asked = cache.isAsked(); // First, as draining comes after it.
          if (cache.isDraining() || (asked && (wasBusy || cache.isBusy() || cache.mayBeEnding()))) {
            left = Left.BUSY;
          } else if (asked && left == Left.NONE && isWorthHaving(cache)) {
            left = Left.SILENT;
          } else if (cache.isAtRest() && awake.remove(cache.id) && !cache.isAtRest()) {
            awake.add(cache.id);
          }
        }
        return left;
      }
    } finally {
      lock.leave();
    }
  }

  /** Returns false if a thread was inside. It may have left since, and be easy to reach. */
  private boolean drainUnlessBusy(ThreadCache cache, Effort most, boolean underPressure) {
    if (cache.isBusy()) {
      return false;
    }
    if (cache.tryHandshake(most == Effort.STOP && !isWorthHaving(cache) ? Effort.LOOK : most)) {
      if (cache.isBusy()) {
        return false;
      }
      drainIfAsked(cache, underPressure);
    }
    return true;
  }

  private static boolean waitUntil(long deadline) {
    if (System.nanoTime() - deadline >= 0) {
      return false;
    }
    Threads.letOthersFinish();
    return true;
  }

  /** Tells whether a cache has been asked for, and is not yet empty. */
  boolean hasUnanswered() {
    ThreadCache cache = nextAwake(null);
    while (cache != null && !cache.isAsked() && !cache.isDraining()) {
      cache = nextAwake(cache);
    }
    return cache != null;
  }

  /** Tells whether a cache that is worth having can be had only by a pause. */
  boolean hasSilent() {
    ThreadCache cache = nextAwake(null);
    while (cache != null && !isSilent(cache)) {
      cache = nextAwake(cache);
    }
    return cache != null;
  }

  private boolean isSilent(ThreadCache cache) {
    return cache.isAsked() && cache.needsPause() && isWorthHaving(cache);
  }

  /** Tells whether the silent caches keep memory from a request: see {@link PauseForecast}. */
  boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    lock.approach();
    try {
      synchronized (lock) {
        forecast.begin(bytes, ownRequest);
        for (ThreadCache cache = nextAwake(null); cache != null; cache = nextAwake(cache)) {
          // One that is busy may have any slot in its hands.
          if (isSilent(cache) && (cache.isBusy() || cache.anySlotIn(forecast))) {
            return true;
          }
        }
        return false;
      }
    } finally {
      lock.leave();
    }
  }

  /**
   * Is told the bucket of each slot that a pause would free, and passes the first that would serve
   * the request, or complete the room for it. It is reused, so that a refusal makes no garbage.
   */
  private static final class PauseForecast implements Predicate<Bucket> {
    private final Int2IntHashMap slotsByBucket = new Int2IntHashMap(0);
    private final Int2IntHashMap bytesBySegment = new Int2IntHashMap(0);
    private long bytes;
    private boolean ownRequest;

    void begin(long bytes, boolean ownRequest) {
      this.bytes = bytes;
      this.ownRequest = ownRequest;
      slotsByBucket.clear();
      bytesBySegment.clear();
    }

    @Override
    public boolean test(Bucket bucket) {
      PagedSegment segment = bucket.segment;
      if (ownRequest && BucketPool.canServe(bucket, bytes)) {
        return true;
      } else if (segment == null || add(slotsByBucket, bucket.id, 1) != bucket.freeSlots.out()) {
        return false;
      }
      int used = segment.usedBytes() - add(bytesBySegment, segment.id, bucket.pages * PAGE_SIZE);
      return used <= 0 || (ownRequest && segment.bytes() - used >= bytes);
    }

    private static int add(Int2IntHashMap sums, int key, int amount) {
      int sum = sums.get(key) + amount;
      sums.put(key, sum);
      return sum;
    }
  }
}

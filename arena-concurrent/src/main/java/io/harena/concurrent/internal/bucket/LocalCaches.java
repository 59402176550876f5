package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.thread.Handshake;
import io.harena.concurrent.internal.thread.Threads;
import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The caches of an arena's local allocators. Thread-safe.
 *
 * <p>A cache is leased to one local allocator, or vacant. Whoever removes a lease from {@link
 * #leases} empties its cache: the local allocator at its close, or anyone once the collector has
 * found the local allocator unreachable. The add to {@link #vacant} pairs with the next local
 * allocator's poll. No cache is ever dropped, as each holds part of the counts, but the bins of
 * most vacant ones are.
 */
final class LocalCaches {
  /** A store leaves its core within microseconds, and at once if its thread is descheduled. */
  private static final long STORE_GRACE_NANOS = 10_000_000;

  /** So that a few threads can open and close local allocators without making new bins. */
  private static final int VACANT_WITH_BINS = CacheDepths.RUNNABLE_THREADS;

  /** A local allocator's hold on a cache. */
  final class Lease extends PhantomReference<Object> {
    final SlotCache cache;
    private volatile @Nullable Consumer<SlotCache> lateRelease;

    private Lease(Object owner, SlotCache cache) {
      super(owner, dropped);
      this.cache = cache;
    }

    boolean isOver() {
      return !leases.contains(this);
    }
  }

  private record Node(SlotCache cache, @Nullable Node next, int count) {}

  /**
   * Stands in for a local allocator's cache while it must not be used. Empty, and its gate never
   * opens.
   */
  final SlotCache shut;

  /** Whether each leased cache is {@link SlotCache#atomicFrees}, or about to be. Never cleared. */
  private volatile boolean atomicFrees;

  /** Whether every free that found {@link #atomicFrees} clear is over. */
  private volatile boolean settled;

  private final IntFunction<SlotCache> forStripe;
  private final AtomicReference<@Nullable Node> all = new AtomicReference<>();
  private final Queue<SlotCache> vacant = new ConcurrentLinkedQueue<>();
  private final AtomicInteger vacancies = new AtomicInteger();
  private final Set<Lease> leases = ConcurrentHashMap.newKeySet();
  private final ReferenceQueue<Object> dropped = new ReferenceQueue<>();

  LocalCaches(IntFunction<SlotCache> forStripe) {
    this.forStripe = forStripe;
    shut = forStripe.apply(0);
    shut.ask(0);
  }

  Lease lease(Object owner) {
    sweepDropped();
    SlotCache cache = vacant.poll();
    if (cache != null) {
      vacancies.decrementAndGet();
    }
    while (cache == null) {
      Node last = all.get();
      int count = last == null ? 0 : last.count;
      // Threads take stripes from the first up.
      SlotCache fresh = forStripe.apply(~count & (Threads.STRIPES - 1));
      cache = all.compareAndSet(last, new Node(fresh, last, count + 1)) ? fresh : null;
    }
    Lease lease = new Lease(owner, cache);
    leases.add(lease);
    if (atomicFrees) {
      cache.atomicFrees = true;
    }
    return lease;
  }

  void end(Lease lease) {
    if (leases.remove(lease)) {
      lease.clear();
      Consumer<SlotCache> late = lease.lateRelease;
      lease.lateRelease = null;
      if (late != null) {
        late.accept(lease.cache);
      }
      lease.cache.flushAll();
      if (vacancies.incrementAndGet() > VACANT_WITH_BINS) {
        lease.cache.dropBins();
      }
      vacant.add(lease.cache);
    }
  }

  int leased() {
    return leases.size();
  }

  /** Says how the caches still leased give up their slots, now that the arena has closed. */
  void afterClose(Consumer<SlotCache> release) {
    leases.forEach(lease -> lease.lateRelease = release);
  }

  /** Empties the caches of local allocators that were collected without being closed. */
  void sweepDropped() {
    for (Reference<?> next = dropped.poll(); next != null; next = dropped.poll()) {
      end((Lease) next);
    }
  }

  /** Asks each local allocator to empty its cache at its next call. */
  void ask(int offFor) {
    for (Node node = all.get(); node != null; node = node.next) {
      node.cache.ask(offFor);
    }
  }

  /**
   * Returns once no local allocator can end a life with a plain store, which would undo a racing
   * retain.
   *
   * <p>A free writes {@code busy} and then reads {@link #atomicFrees}; this writes that and then
   * reads {@code busy}. A local allocator is tied to no thread, so no {@link Handshake} is
   * possible. This waits 10 ms instead, and relies on a free that missed the flag being over or
   * visibly busy by then. Processors do that, but the memory model does not promise it.
   */
  void requireAtomicFrees() {
    if (!settled) {
      atomicFrees = true;
      if (!leases.isEmpty()) {
        leases.forEach(lease -> lease.cache.atomicFrees = true);
        long deadline = System.nanoTime() + STORE_GRACE_NANOS;
        for (long left = STORE_GRACE_NANOS; left > 0; left = deadline - System.nanoTime()) {
          LockSupport.parkNanos(left);
        }
        leases.forEach(lease -> awaitExit(lease.cache));
      }
      settled = true;
    }
  }

  private static void awaitExit(SlotCache cache) {
    while (cache.isBusy()) {
      LockSupport.parkNanos(1000);
    }
  }

  /** Adds up a count over all caches, without entering them. */
  long sum(ToLongFunction<SlotCache> count) {
    long sum = 0;
    for (Node node = all.get(); node != null; node = node.next) {
      sum += count.applyAsLong(node.cache);
    }
    return sum;
  }
}

package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/**
 * Asks callbacks for memory on behalf of one request, in rounds, nearest budget first. Confined to
 * its thread, which holds no lock.
 */
public final class CallbackRounds {
  /** Bounds the fresh starts of a thread whose callbacks keep finding that others were first. */
  private static final int MAX_STARTS = 64;

  /** How long to wait for another thread's callback, which may need a lock that this one holds. */
  private static final long MAX_WAIT_NANOS = 1_000_000_000;

  /** Set while a thread runs callbacks, so that an allocation in one does not run them again. */
  private static final ThreadLocal<Boolean> IN_CALLBACK = new ThreadLocal<>();

  /** What the callbacks threw. Each is asked no more after its first. */
  final Map<Callback, Throwable> failures = new LinkedHashMap<>();

  int attempts;

  private final Callbacks registered;
  private final Ledger requester;
  private final Supplier<Ledger> scope;
  private long ownSuccesses;
  private boolean lastRoundWasEmpty;

  /** The {@code scope} gives the part of the tree in which freeing memory can help. */
  CallbackRounds(Callbacks registered, Ledger requester, Supplier<Ledger> scope) {
    this.registered = registered;
    this.requester = requester;
    this.scope = scope;
  }

  /**
   * Runs the callbacks that can help a budget until its {@code excess} of used bytes is gone, or
   * they give up. Tells whether it is gone.
   */
  public static boolean shed(Callbacks registered, Ledger budget, LongSupplier excess) {
    CallbackRounds rounds = new CallbackRounds(registered, budget, () -> budget);
    Set<Callback> callbacks = rounds.nearestFirst();
    // Pressure is about used bytes, and a guarantee protects those up to its size.
    ToLongFunction<Ledger> spare = node -> node.usedBytes() - node.guarantee;
    LongSupplier done = () -> excess.getAsLong() <= 0 ? 1 : 0;
    return unlessNested(() -> rounds.askUntil(callbacks, spare, excess, done)) != 0;
  }

  /** Asks for {@code bytes} until {@code request} gives non-zero. Returns that, or zero. */
  long serve(long bytes, LongSupplier request) {
    return unlessNested(() -> askWithRestarts(bytes, request));
  }

  /** Tells whether the calling thread is running a reclaim callback. */
  public static boolean isInCallback() {
    return IN_CALLBACK.get() != null;
  }

  private static long unlessNested(LongSupplier callbacks) {
    if (isInCallback()) {
      return 0;
    }
    try {
      IN_CALLBACK.set(true); // It can run out of heap after it has taken effect.
      return callbacks.getAsLong();
    } finally {
      IN_CALLBACK.remove();
    }
  }

  /** Starts again for as long as a failure may only mean that other threads were quicker. */
  private long askWithRestarts(long bytes, LongSupplier request) {
    ToLongFunction<Ledger> spare = node -> node.isInsideGuarantee() ? 0 : Long.MAX_VALUE;
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    boolean disturbedOnce = false;
    for (int start = 0; start < MAX_STARTS; start++) {
      Set<Callback> callbacks = nearestFirst();
      if (callbacks.isEmpty()) {
        return 0;
      }
      long othersBefore = sumOfSuccesses(callbacks) - ownSuccesses;
      long ownBefore = ownSuccesses;
      long activity = activityInScope();
      long result = askUntil(callbacks, spare, () -> bytes, request);
      if (result != 0) {
        return result;
      }
      awaitOthers(callbacks, deadline);
      // A callback may have freed memory before it threw, or found that another thread just had.
      result = request.getAsLong();
      if (result != 0 || attempts == Reclaimer.MAX_ATTEMPTS) {
        return result;
      } else if (sumOfSuccesses(callbacks) - ownSuccesses == othersBefore) {
        // No other thread's callback freed anything. One more start is still worth it if others
        // have allocated since the last answer, as that may be evictable.
        if (disturbedOnce || ownSuccesses != ownBefore || activity == activityInScope()) {
          return 0;
        }
        disturbedOnce = true;
      }
      attempts -= lastRoundWasEmpty ? 1 : 0;
    }
    return 0;
  }

  private long activityInScope() {
    return scope.get().sumOverArenas(Reclaimable::activity);
  }

  private static long sumOfSuccesses(Set<Callback> callbacks) {
    return callbacks.stream().mapToLong(Callback::successes).sum();
  }

  private static void awaitOthers(Set<Callback> callbacks, long deadline) {
    long successes = sumOfSuccesses(callbacks);
    while (callbacks.stream().anyMatch(Callback::isRunning)
        && sumOfSuccesses(callbacks) == successes
        && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(50_000);
    }
  }

  /**
   * Asks the callbacks in rounds, and returns the first non-zero {@code outcome} after progress.
   *
   * @param spare how much a budget with a guarantee may be asked for
   */
  private long askUntil(
      Set<Callback> callbacks,
      ToLongFunction<Ledger> spare,
      LongSupplier needed,
      LongSupplier outcome) {
    List<Callback> willing = new ArrayList<>(callbacks);
    willing.removeAll(failures.keySet());
    lastRoundWasEmpty = false;
    while (!willing.isEmpty() && attempts < Reclaimer.MAX_ATTEMPTS) {
      attempts++;
      lastRoundWasEmpty = true;
      for (Iterator<Callback> each = willing.iterator(); each.hasNext(); ) {
        Callback callback = each.next();
        long bytes = Math.min(Math.max(1, needed.getAsLong()), mayGive(callback.owner, spare));
        if (bytes <= 0
            || !callback.ask(bytes, attempts, failure -> failures.put(callback, failure))) {
          each.remove();
          continue;
        }
        ownSuccesses++;
        lastRoundWasEmpty = false;
        long result = outcome.getAsLong();
        if (result != 0) {
          return result;
        }
      }
    }
    return 0;
  }

  /**
   * Returns how much a callback may be asked for, given the guarantees that protect its owner from
   * the requester.
   */
  private long mayGive(Ledger owner, ToLongFunction<Ledger> spare) {
    long most = Long.MAX_VALUE;
    for (Ledger node = owner; node != null && !isAboveRequester(node); node = node.parent) {
      most = node.guarantee == 0 ? most : Math.min(most, spare.applyAsLong(node));
    }
    return most;
  }

  private boolean isAboveRequester(Ledger budget) {
    Ledger node = requester;
    while (node != null && node != budget) {
      node = node.parent;
    }
    return node != null;
  }

  private Set<Callback> nearestFirst() {
    Set<Callback> found = new LinkedHashSet<>();
    Ledger widest = scope.get();
    boolean inScope = true;
    for (Ledger node = requester; node != null; node = node.parent) {
      collect(node, inScope, found);
      inScope &= node != widest;
    }
    return found;
  }

  private void collect(Ledger node, boolean andBelow, Set<Callback> found) {
    found.addAll(registered.of(node));
    if (andBelow) {
      node.children().forEach(child -> collect(child, true, found));
    }
  }
}

package io.harena.core.internal.budget;

import io.harena.core.Reclaimer;
import io.harena.core.internal.budget.Callbacks.Branch;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Asks callbacks for memory on behalf of one request, in rounds, nearest budget first. Confined to
 * its thread, which holds no lock.
 *
 * <p>The first round finds the callbacks as it goes, so a request that the nearest can serve never
 * looks at the others. After {@link #clear} it serves another request, with no garbage.
 */
public final class CallbackRounds {
  /** What the callbacks are asked for. */
  interface Goal {
    /** Returns the part of the tree in which freeing memory can help. */
    Ledger scope();

    long neededBytes();

    /** Returns how much may be asked of a budget that has a guarantee. */
    long spareBytesOf(Ledger guaranteed);

    /** Called after each callback that makes progress. Non-zero ends the rounds. */
    long outcome();
  }

  /** Pressure is about used bytes, and a guarantee protects those up to its size. */
  private record Shedding(Ledger scope, LongSupplier excess) implements Goal {
    @Override
    public long neededBytes() {
      return excess.getAsLong();
    }

    @Override
    public long spareBytesOf(Ledger guaranteed) {
      return guaranteed.usedBytes() - guaranteed.guarantee;
    }

    @Override
    public long outcome() {
      return excess.getAsLong() <= 0 ? 1 : 0;
    }
  }

  /** Bounds the fresh starts of a thread whose callbacks keep finding that others were first. */
  private static final int MAX_STARTS = 64;

  /** How long to wait for another thread's callback, which may need a lock that this one holds. */
  private static final long MAX_WAIT_NANOS = 1_000_000_000;

  /** What the callbacks threw. */
  final List<Throwable> failures = new ArrayList<>();

  int attempts;

  /**
   * Whether the request is an allocation, and so on a thread that may use the requester's arena.
   * Pressure, a child's guarantee and a reservation may come from any.
   */
  boolean forAllocation;

  private final Callbacks registered;
  private final Ledger requester;
  private final Goal goal;

  /** The callbacks that threw, which are asked no more. */
  private final List<Callback> failed = new ArrayList<>();

  /** In a field, as each use of a method reference is garbage. */
  private final BiConsumer<Callback, Throwable> onFailure = this::noteFailure;

  // The rest is since the latest start. Lists are read by index, as an iterator is garbage.

  /** The callbacks that the first round has come to. */
  private final List<Callback> met = new ArrayList<>();

  /** Those of them that have made progress at every call. */
  private final List<Callback> willing = new ArrayList<>();

  /** The successes of {@link #met} that say nothing of a race: earlier ones, and this thread's. */
  private long knownSuccesses;

  private int rounds;
  private boolean anyProgress;
  private boolean lastRoundWasEmpty;

  CallbackRounds(Callbacks registered, Ledger requester, Goal goal) {
    this.registered = registered;
    this.requester = requester;
    this.goal = goal;
  }

  /**
   * Runs the callbacks that can help a budget until its {@code excess} of used bytes is gone, or
   * they give up. Tells whether it is gone.
   */
  public static boolean shed(Callbacks registered, Ledger budget, LongSupplier excess) {
    return new CallbackRounds(registered, budget, new Shedding(budget, excess)).run(false) != 0;
  }

  /** Asks until the goal's outcome is non-zero. Returns that, or zero. */
  long serve() {
    return registered.isEmpty() ? 0 : run(true);
  }

  /** Forgets the request, and lets go of the user's callbacks. */
  void clear() {
    attempts = 0;
    forAllocation = false;
    failures.clear();
    failed.clear();
    met.clear();
    willing.clear();
  }

  private long run(boolean withRestarts) {
    if (InCallback.isSet()) {
      return 0;
    }
    return withRestarts ? askWithRestarts() : askInRounds();
  }

  /** Starts again for as long as a failure may only mean that other threads were quicker. */
  private long askWithRestarts() {
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    boolean disturbedOnce = false;
    for (int start = 0; start < MAX_STARTS; start++) {
      Signal stirs = goal.scope().stirs;
      long ticket = stirs.watch();
      long result = askInRounds();
      if (result != 0 || met.isEmpty()) {
        return result;
      }
      awaitOthers(deadline);
      // A callback may have freed memory before it threw, or found that another thread just had.
      result = goal.outcome();
      if (result != 0 || attempts == Reclaimer.MAX_ATTEMPTS) {
        return result;
      } else if (sumOfSuccesses() == knownSuccesses) {
        // No other thread's callback freed anything. One more start is still worth it if others
        // have allocated since the last answer, as that may be evictable.
        if (disturbedOnce || anyProgress || !stirs.wasRaisedSince(ticket)) {
          return 0;
        }
        disturbedOnce = true;
      }
      attempts -= lastRoundWasEmpty ? 1 : 0;
    }
    return 0;
  }

  private long sumOfSuccesses() {
    long sum = 0;
    for (int i = 0; i < met.size(); i++) {
      sum += met.get(i).successes();
    }
    return sum;
  }

  private boolean isAnyRunning() {
    for (int i = 0; i < met.size(); i++) {
      if (met.get(i).isRunning()) {
        return true;
      }
    }
    return false;
  }

  private void awaitOthers(long deadline) {
    long successes = sumOfSuccesses();
    while (isAnyRunning() && sumOfSuccesses() == successes && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(50_000);
    }
  }

  /** Makes one start, and returns the first non-zero outcome. */
  private long askInRounds() {
    met.clear();
    willing.clear();
    knownSuccesses = 0;
    rounds = 0;
    anyProgress = false;
    lastRoundWasEmpty = false;
    long result = askNearestFirst();
    while (result == 0 && !willing.isEmpty() && attempts < Reclaimer.MAX_ATTEMPTS) {
      result = askTheWilling();
    }
    return result;
  }

  /** The first round. Above the scope it asks each budget's own callbacks, and none below it. */
  private long askNearestFirst() {
    Ledger widest = goal.scope();
    Branch done = null;
    long result = 0;
    for (Ledger node = requester; node != null && result == 0; node = node.parent) {
      Branch branch = registered.branchOf(node);
      result = branch == null ? 0 : askBranch(branch, node.depth >= widest.depth, done);
      done = branch;
    }
    return result;
  }

  private long askBranch(Branch branch, boolean andBelow, @Nullable Branch done) {
    List<Callback> own = branch.own;
    long result = 0;
    for (int i = 0; result == 0 && i < own.size(); i++) {
      result = meet(own.get(i));
    }
    for (Branch child = andBelow ? branch.firstBelow : null;
        result == 0 && child != null;
        child = child.next) {
      result = child == done ? 0 : askBranch(child, true, null);
    }
    return result;
  }

  private long meet(Callback callback) {
    if (callback.ownOnly && !(forAllocation && callback.owner == requester)) {
      return 0;
    }
    met.add(callback);
    knownSuccesses += callback.successes();
    if (failed.contains(callback)) {
      return 0;
    } else if (rounds == 0) {
      beginRound();
    }
    if (!ask(callback)) {
      return 0;
    }
    willing.add(callback);
    return goal.outcome();
  }

  private long askTheWilling() {
    beginRound();
    long result = 0;
    for (int i = 0; result == 0 && i < willing.size(); ) {
      if (ask(willing.get(i))) {
        result = goal.outcome();
        i++;
      } else {
        willing.remove(i);
      }
    }
    return result;
  }

  private void beginRound() {
    assert attempts < Reclaimer.MAX_ATTEMPTS;
    attempts++;
    rounds++;
    lastRoundWasEmpty = true;
  }

  /** Tells whether the callback was called and made progress. */
  private boolean ask(Callback callback) {
    long bytes = Math.min(Math.max(1, goal.neededBytes()), mayGive(callback.owner));
    if (bytes <= 0 || !callback.ask(bytes, attempts, onFailure)) {
      return false;
    }
    knownSuccesses++;
    anyProgress = true;
    lastRoundWasEmpty = false;
    return true;
  }

  private void noteFailure(Callback callback, Throwable failure) {
    failed.add(callback);
    failures.add(failure);
  }

  /**
   * Returns how much a callback may be asked for, given the guarantees that protect its owner from
   * the requester.
   */
  private long mayGive(Ledger owner) {
    long most = Long.MAX_VALUE;
    for (Ledger node = owner; node != null && !isAboveRequester(node); node = node.parent) {
      most = node.guarantee == 0 ? most : Math.min(most, goal.spareBytesOf(node));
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
}

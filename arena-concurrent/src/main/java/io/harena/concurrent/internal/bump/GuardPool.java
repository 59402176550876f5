package io.harena.concurrent.internal.bump;

import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.concurrent.internal.lending.ConfinedLoan;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.core.BumpOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.BumpConfig.Backing;
import io.harena.core.internal.arena.ChunkArena;
import io.harena.core.internal.arena.ChunkSupply;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.StirredSet;
import io.harena.core.internal.budget.StirredSet.Member;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.support.Log;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.support.SlowPathLock;
import io.harena.core.internal.support.StackRoom;
import io.harena.core.internal.support.Steps;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import org.jctools.queues.atomic.MpmcAtomicArrayQueue;

/**
 * The one {@link ScopePool}. A borrower tries its thread's own stack, then the shared ones, then a
 * bounded queue, and last makes a new one.
 *
 * <p>Every stack is entered by CAS, its owner's too, so the pool can empty any idle one from any
 * thread. Stacks hold nothing but chunks of one {@link ChunkSupply}.
 *
 * <p>An idle stack keeps its first chunk, which a refusal must find without visiting every stack.
 * So a borrower stirs the stack and the pool as its loan ends, unless the stack is stirred already.
 * A sweep lowers the stack's signal and then reads its guard's id; a close swaps that id and then
 * reads the signal. So a sweep that finds the guard open may settle the stack, as its close will
 * stir. Any other stack that a sweep cannot enter stays listed.
 */
public final class GuardPool implements ScopePool, ChunkArena, ConfinedLoan.Lender {
  private static final int MAX_QUEUED = 256;

  /** In a field, because a close that has overflowed the stack can call nothing. */
  final Ledger root;

  /** Every stack: in {@link #homes}, queued, lent, or holding lasting allocations. */
  final StirredSet<PooledStack> stacks = new StirredSet<>();

  private final ChunkSupply supply;
  private final Ledger ledger;
  private final int alignment;
  private final ThreadTable<PooledStack> homes;

  // The atomic variant needs no Unsafe, and its relaxed calls never wait for a stalled thread.
  private final MpmcAtomicArrayQueue<PooledStack> idle = new MpmcAtomicArrayQueue<>(MAX_QUEUED);

  /** Stacks that did not fit the queue and are waiting for a reset. */
  private final Set<PooledStack> parked = ConcurrentHashMap.newKeySet();

  /** Allocations of stacks that have been dropped, all of which were freed. */
  private final LongAdder pastAllocations = new LongAdder();

  /**
   * Lets one reset, trim or inspection walk the stacks at a time, so that a stack which it finds
   * busy must be with a borrower.
   */
  private final SlowPathLock visiting = new SlowPathLock();

  /**
   * Set after a stack's {@link PooledStack#unfinished}, and cleared before the search for those.
   */
  volatile boolean anyUnfinished;

  /** Made in advance: with the thread's stack nearly full, linking it throws an InternalError. */
  private final Consumer<PooledStack> loanFinisher = this::finishLoan;

  public GuardPool(Account account, BumpOptions options) {
    supply = new ChunkSupply(account, options);
    ledger = account.ledger;
    root = ledger.root();
    if (supply.config.backing() != Backing.CHUNKS) {
      throw new IllegalArgumentException("a scope pool takes chunks, not " + options);
    }
    alignment = supply.config.alignment();
    homes = new ThreadTable<>(PooledStack[]::new, stripe -> new PooledStack(this, supply, false));
    account.attach(this);
  }

  @Override
  public ScopeGuard open() {
    return lend(false);
  }

  @Override
  public ScopeGuard openLasting() {
    return lend(true);
  }

  @Override
  public ConfinedLoan lendConfined() {
    PooledStack stack = takeStack(false);
    try {
      return stack.confinedLoan.begin();
    } catch (StackOverflowError noRoomForACall) {
      stack.unfinished = PooledStack.NO_GUARD;
      anyUnfinished = true;
      throw noRoomForACall;
    }
  }

  private ScopeGuard lend(boolean lasting) {
    PooledStack stack = takeStack(lasting);
    try {
      return openOn(stack, lasting);
    } catch (StackOverflowError noRoomForACall) {
      stack.unfinished = PooledStack.NO_GUARD;
      anyUnfinished = true;
      throw noRoomForACall;
    } catch (Throwable noHeap) {
      takeBack(stack);
      throw noHeap;
    }
  }

  /** Opens a guard on a stack that is on loan already. Closing the guard ends the loan. */
  PooledGuard openOn(PooledStack stack) {
    ledger.ensureOpen();
    return openOn(stack, false);
  }

  private PooledGuard openOn(PooledStack stack, boolean lasting) {
    PooledGuard guard = stack.guards.next();
    guard.lend(alignment, lasting);
    return guard;
  }

  private PooledStack takeStack(boolean lasting) {
    ledger.ensureOpen();
    Thread thread = Thread.currentThread();
    PooledStack stack = homes.ownIfAtHand(thread);
    if (stack == null || !stack.tryLock()) {
      stack = findStack(thread, lasting);
    }
    stack.lent = true;
    return stack;
  }

  private PooledStack findStack(Thread thread, boolean lasting) {
    finishLoans();
    PooledStack stack = homes.own(thread);
    if (stack != null && stack.tryLock()) {
      return stack;
    }
    stack = homes.enterShared(thread);
    if (stack == null && lasting && idle.isEmpty()) {
      // The others may all be queued at the source, and each new stack keeps a chunk until a reset.
      supply.awaitGrowth();
      stack = homes.enterShared(thread);
    }
    while (stack == null) {
      StackRoom.forBatch();
      stack = idle.relaxedPoll();
      if (stack == null) {
        stack = new PooledStack(this, supply, true);
      } else if (!stack.tryLock()) {
        parked.add(stack); // It is being visited; a later visit will drop it.
        stack = null;
      }
    }
    return stack;
  }

  /** Ends the loans whose borrowers ran out of stack as they tried to. */
  private void finishLoans() {
    if (anyUnfinished) {
      StackRoom.forSlowPath();
      anyUnfinished = false;
      try {
        forEach(loanFinisher);
      } catch (Throwable noHeapOrStack) {
        anyUnfinished = true;
        throw noHeapOrStack;
      }
    }
  }

  private void finishLoan(PooledStack stack) {
    try {
      stack.finishLoan();
    } catch (RuntimeException notTheCallers) {
      Log.warn("pool '" + name() + "' failed to close a guard", notTheCallers);
    }
  }

  /** Ends a stack's loan. If this overflows, the caller still has the gate. */
  void takeBack(PooledStack stack) {
    if (!stack.place.isStirred()) {
      stir(stack);
    }
    if (stack.queued) {
      requeue(stack);
    } else {
      stack.lent = false;
      stack.exit();
    }
  }

  private void stir(PooledStack stack) {
    Slow.stir(this, stack);
  }

  private void requeue(PooledStack stack) {
    Slow.requeue(this, stack);
  }

  /**
   * If these were inlined, their checks for stack room would move to the entry of a guard's close,
   * ahead of its catch.
   */
  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static void stir(GuardPool pool, PooledStack stack) {
      StackRoom.forBatch();
      stack.place.stir();
      pool.ledger.stir();
    }

    static void requeue(GuardPool pool, PooledStack stack) {
      StackRoom.forBatch();
      pool.exitToQueue(stack);
    }
  }

  private void exitToQueue(PooledStack stack) {
    stack.lent = false;
    stack.exit();
    try {
      if (!idle.relaxedOffer(stack)) {
        parked.add(stack);
        if (stack.tryLock()) {
          dropIfParkedAndEmpty(stack);
        }
      }
    } catch (StackOverflowError tooLateToRepeat) {
      // It is lent no more, and a visit still empties it.
    }
  }

  /** Leaves a stack's gate, unless it drops the stack, which then stays shut for good. */
  private void dropIfParkedAndEmpty(PooledStack stack) {
    assert stack.isBusy() && !stack.lent;
    if (stack.isEmpty() && parked.remove(stack)) {
      stack.levels.reset();
      pastAllocations.add(stack.levels.allocations());
      stack.place.remove();
    } else {
      stack.exit();
    }
  }

  private long sum(ToLongFunction<PooledStack> figure) {
    long sum = 0;
    for (int i = 0; i < stacks.limit(); i++) {
      PooledStack stack = stacks.holderAt(i);
      sum += stack == null ? 0 : figure.applyAsLong(stack);
    }
    return sum;
  }

  /** Gives back the chunks of idle, empty stacks: all, or those unused since the last pass. */
  private void emptyIdleStacks(boolean onlyUnused) {
    finishLoans();
    visiting.approach();
    try {
      synchronized (visiting) {
        sum(onlyUnused ? stack -> visit(stack, true) : stack -> visit(stack, false));
      }
    } finally {
      visiting.leave();
    }
  }

  private static long visit(PooledStack stack, boolean onlyUnused) {
    long seen = stack.allocationsSeen;
    stack.allocationsSeen = stack.levels.allocations();
    if (!onlyUnused || seen == stack.allocationsSeen) {
      stack.pool.tryEmpty(stack);
    }
    return 0;
  }

  /** Enters an idle stack, and takes its chunk if nothing in it is live. Tells if it got in. */
  private boolean tryEmpty(PooledStack stack) {
    if (!stack.tryLock()) {
      return false;
    }
    if (stack.isEmpty()) {
      stack.levels.reset();
    }
    dropIfParkedAndEmpty(stack);
    return true;
  }

  /** As {@link #emptyIdleStacks}, for those whose loans have ended since they were last swept. */
  private void emptyStirredStacks() {
    finishLoans();
    visiting.approach();
    try {
      synchronized (visiting) {
        for (Member<PooledStack> each = stacks.firstStirred();
            each != null;
            each = stacks.stirredAfter(each)) {
          long ticket = each.beginSweep();
          if (tryEmpty(each.holder) || each.holder.hasOpenGuard()) {
            each.settle(ticket);
          }
        }
      }
    } finally {
      visiting.leave();
    }
  }

  @Override
  public void reset() {
    ledger.ensureOpen();
    finishLoans();
    long out = resetUnlessLent();
    if (out > 0) {
      throw new IllegalStateException(
          "pool '" + name() + "' cannot reset with " + out + " guards out");
    }
  }

  /** Returns the number of guards out, and resets only if that is zero. */
  private long resetUnlessLent() {
    List<PooledStack> entered = new ArrayList<>();
    visiting.approach();
    try {
      synchronized (visiting) {
        try {
          long out = sum(stack -> stack.tryLock() && entered.add(stack) ? 0 : 1);
          if (out == 0) {
            resetAll(entered);
          }
          return out;
        } finally {
          entered.forEach(this::dropIfParkedAndEmpty);
        }
      }
    } finally {
      visiting.leave();
    }
  }

  private static void resetAll(List<PooledStack> stacks) {
    Steps.runAll(stacks.stream().<Runnable>map(stack -> stack.levels::reset).toList());
  }

  private void forEach(Consumer<PooledStack> action) {
    for (int i = 0; i < stacks.limit(); i++) {
      PooledStack stack = stacks.holderAt(i);
      if (stack != null) {
        action.accept(stack);
      }
    }
  }

  @Override
  public long releaseAllFreeMemory() {
    long before = ledger.ownBytes();
    emptyIdleStacks(false);
    ChunkArena.super.releaseAllFreeMemory();
    return Math.max(0, before - ledger.ownBytes());
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    if (!ownRequest && !supply.holdsUnreserved()) {
      return 0;
    }
    long before = ledger.ownBytes();
    emptyStirredStacks();
    supply.releaseSpares(0);
    return Math.max(0, before - ledger.ownBytes());
  }

  @Override
  public boolean needsAnotherSweep() {
    return supply.holdsUnreserved() && (anyUnfinished || stacks.firstStirred() != null);
  }

  @Override
  public long releaseIdleMemory() {
    finishLoans();
    homes.sweepEnded(stack -> {});
    if (supply.holdsUnreserved()) {
      emptyIdleStacks(true);
    }
    return ChunkArena.super.releaseIdleMemory();
  }

  @Override
  public long usedBytes() {
    return sum(stack -> stack.levels.usedBytes());
  }

  @Override
  public ChunkSupply supply() {
    return supply;
  }

  @Override
  public long allocations() {
    return pastAllocations.sum() + sum(stack -> stack.levels.allocations());
  }

  @Override
  public long frees() {
    // In this order, a stack that is dropped meanwhile cannot seem to be all live.
    return sum(stack -> stack.levels.frees()) + pastAllocations.sum();
  }

  @Override
  public long openScopes() {
    return sum(stack -> stack.isLent() ? 1 : 0);
  }

  @Override
  public String toString() {
    return "ScopePool[" + budget() + "]";
  }

  @Override
  public void shutDown() {
    emptyIdleStacks(false);
    forEach(stack -> stack.levels.kill());
    Steps.runAll(List.of(this::releaseLasting, supply::close));
  }

  /** Lasting allocations are meant to end with the pool. Only a guard that is out is a leak. */
  @Override
  public Leftovers countLeaks() {
    return new Leftovers(
        sum(stack -> stack.isLent() ? stack.levels.allocations() - stack.levels.frees() : 0),
        sum(stack -> stack.isLent() ? stack.levels.usedBytes() : 0),
        openScopes());
  }

  /** Gives up the chunks that lasting allocations were in. */
  private void releaseLasting() {
    List<PooledStack> entered = new ArrayList<>();
    forEach(
        stack -> {
          if (!stack.isEmpty() && stack.tryLock()) {
            entered.add(stack); // And never left: the pool is closed.
          }
        });
    Steps.runAll(
        entered.stream()
            .<Runnable>map(stack -> () -> stack.levels.retire(supply.account.wasClosedDirectly()))
            .toList());
  }

  @Override
  public void inspect(Inspection inspection) {
    ChunkArena.super.inspect(inspection);
    visiting.approach();
    try {
      synchronized (visiting) {
        forEach(
            stack -> {
              if (stack.tryLock()) { // One that is lent belongs to its borrower.
                stack.levels.inspect(inspection);
                dropIfParkedAndEmpty(stack);
              }
            });
      }
    } finally {
      visiting.leave();
    }
  }
}

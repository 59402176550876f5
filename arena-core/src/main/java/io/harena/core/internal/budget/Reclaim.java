package io.harena.core.internal.budget;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.Reclaimer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One refused request's search for memory. Confined to its thread, which holds no lock. */
public final class Reclaim {
  private static final int HOLDERS_NAMED = 5;

  /** Bounds the retries of a thread whose gains other threads keep taking. */
  private static final int MAX_RELEASE_ROUNDS = 8;

  /** Set while a thread runs callbacks, so that an allocation in one does not run them again. */
  private static final ThreadLocal<Boolean> IN_CALLBACK = new ThreadLocal<>();

  private final BudgetNode requester;
  private final long bytesAsked;
  private final long bytesNeeded;
  private final Supplier<@Nullable BudgetNode> refuser;
  private final List<Throwable> failures = new ArrayList<>();
  private int attempts;

  /**
   * Starts a search.
   *
   * @param bytesNeeded {@code bytesAsked}, rounded up to what the source deals in
   * @param refuser gives the budget that refused the latest try, or null if the source did
   */
  Reclaim(
      BudgetNode requester,
      long bytesAsked,
      long bytesNeeded,
      Supplier<@Nullable BudgetNode> refuser) {
    this.requester = requester;
    this.bytesAsked = bytesAsked;
    this.bytesNeeded = bytesNeeded;
    this.refuser = refuser;
  }

  /** Frees memory and repeats {@code request} until it gives non-zero, or counts a refusal. */
  long retry(LongSupplier request) {
    // No amount of freeing can serve a request above the limit, so spare the caches.
    boolean possible = bytesNeeded <= requester.effectiveLimit();
    long result = possible ? withOwnMemory(request) : 0;
    if (result == 0 && possible) {
      scope().noteLimitHit();
      result = unlessNested(() -> withCallbacks(request));
    }
    if (result == 0 && possible && trimWherePauseHelps()) {
      result = withOwnMemory(request);
    }
    requester.log().countSearch(attempts);
    if (result == 0) {
      requester.countRefusal(bytesNeeded);
    }
    return result;
  }

  /**
   * Runs the callbacks that can help {@code budget} until {@code excess} is gone, or they give up.
   */
  static boolean ahead(BudgetNode budget, LongSupplier excess) {
    Reclaim reclaim = new Reclaim(budget, 0, 0, () -> budget);
    return unlessNested(() -> reclaim.askUntil(excess, () -> excess.getAsLong() <= 0 ? 1 : 0)) != 0;
  }

  /** Tells whether the calling thread is running a reclaim callback. */
  public static boolean isInCallback() {
    return IN_CALLBACK.get() != null;
  }

  private static long unlessNested(LongSupplier callbacks) {
    if (isInCallback()) {
      return 0;
    }
    IN_CALLBACK.set(true);
    try {
      return callbacks.getAsLong();
    } finally {
      IN_CALLBACK.remove();
    }
  }

  private long withOwnMemory(LongSupplier request) {
    for (int round = 0; round < MAX_RELEASE_ROUNDS; round++) {
      BudgetNode scope = scope();
      long activity = requester.activity();
      long released =
          scope.sumOverHolders(arena -> arena.releaseFreeMemory(requester.isHeldBy(arena)));
      long result = request.getAsLong();
      // A look that overlapped other threads' work may have missed memory that was changing hands.
      boolean complete = released == 0 && scope == scope() && activity == requester.activity();
      if (result != 0 || complete) {
        return result;
      }
    }
    return 0;
  }

  /** The last resort, for caches whose owners are running and do not answer. */
  private boolean trimWherePauseHelps() {
    BudgetNode scope = scope();
    long unused = scope.heldBytes() - scope.sumOverHolders(Holder::usedBytes);
    if (refuser.get() != null && bytesAsked - unused > scope.room()) {
      return false;
    }
    return scope.sumOverHolders(this::trimIfPauseHelps) > 0;
  }

  private long trimIfPauseHelps(Holder arena) {
    if (!arena.wouldPauseHelp(bytesAsked, requester.isHeldBy(arena))) {
      return 0;
    }
    arena.trim();
    return 1;
  }

  private long withCallbacks(LongSupplier request) {
    long result =
        askUntil(
            () -> bytesNeeded,
            () -> {
              long atOnce = request.getAsLong();
              return atOnce != 0 ? atOnce : withOwnMemory(request);
            });
    // A callback may have freed memory before it threw, or found that another thread just had.
    return result != 0 || attempts == 0 ? result : withOwnMemory(request);
  }

  /**
   * Asks the callbacks in rounds, and returns the first non-zero {@code outcome} after progress.
   */
  private long askUntil(LongSupplier needed, LongSupplier outcome) {
    List<Callback> willing = callbacksNearestFirst();
    while (!willing.isEmpty() && attempts < Reclaimer.MAX_ATTEMPTS) {
      attempts++;
      for (Iterator<Callback> each = willing.iterator(); each.hasNext(); ) {
        if (!each.next().ask(Math.max(1, needed.getAsLong()), attempts, failures::add)) {
          each.remove();
          continue;
        }
        long result = outcome.getAsLong();
        if (result != 0) {
          return result;
        }
      }
    }
    return 0;
  }

  /** Returns the part of the tree in which freeing memory can help. */
  private BudgetNode scope() {
    BudgetNode budget = refuser.get();
    return budget != null ? budget : requester.root();
  }

  private List<Callback> callbacksNearestFirst() {
    Set<Callback> found = new LinkedHashSet<>();
    BudgetNode scope = scope();
    boolean inScope = true;
    for (BudgetNode node = requester; node != null; node = node.parent()) {
      found.addAll(node.callbacks());
      if (inScope) {
        addBelow(node, found);
      }
      inScope &= node != scope;
    }
    return new ArrayList<>(found);
  }

  private static void addBelow(BudgetNode node, Set<Callback> found) {
    for (BudgetNode child : node.childNodes()) {
      found.addAll(child.callbacks());
      addBelow(child, found);
    }
  }

  /** Returns the error for a search that failed. */
  ArenaExhaustedException exhausted(String request) {
    BudgetNode scope = scope();
    StringBuilder message = new StringBuilder(request).append(": budget ").append(scope);
    message.append(", and ").append(bytesNeeded).append(" more are needed");
    if (!scope.childNodes().isEmpty()) {
      message.append("; biggest holders: ").append(biggestHolders(scope));
    }
    message.append("; reclaim attempts: ").append(attempts);
    ArenaExhaustedException exhausted = new ArenaExhaustedException(message.toString());
    failures.forEach(exhausted::addSuppressed);
    return exhausted;
  }

  private static String biggestHolders(BudgetNode scope) {
    // Figures are copied first: sorting on values that move would break the comparator.
    record Claim(long bytes, String text) {}
    return scope.childNodes().stream()
        .map(node -> new Claim(Math.max(node.heldBytes(), node.guaranteedBytes()), node.toString()))
        .sorted(Comparator.comparingLong(Claim::bytes).reversed())
        .limit(HOLDERS_NAMED)
        .map(Claim::text)
        .collect(Collectors.joining(", "));
  }
}

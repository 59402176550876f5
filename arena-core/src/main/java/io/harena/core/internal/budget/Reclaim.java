package io.harena.core.internal.budget;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.internal.support.StackRoom;
import java.util.Comparator;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One refused request's search for memory. It tries the cheapest source first: free memory that
 * arenas hold, then the users' callbacks, and last the caches that only a pause of the JVM can
 * empty. Confined to its thread, which holds no lock.
 */
public final class Reclaim {
  private static final int HOLDERS_NAMED = 5;

  /** Bounds the retries of a thread whose gains other threads keep taking. */
  private static final int MAX_RELEASE_ROUNDS = 8;

  private final Ledger requester;
  private final long bytesAsked;
  private final long bytesNeeded;
  private final Supplier<@Nullable Ledger> refuser;
  private final CallbackRounds rounds;
  private final Telemetry telemetry;
  private long bytesInAll;

  /**
   * Starts a search.
   *
   * @param bytesNeeded {@code bytesAsked}, rounded up to what the source deals in
   * @param refuser gives the budget that refused the latest try, or null if the source did
   */
  public Reclaim(
      Callbacks callbacks,
      Ledger requester,
      long bytesAsked,
      long bytesNeeded,
      Supplier<@Nullable Ledger> refuser) {
    this.requester = requester;
    this.bytesAsked = bytesAsked;
    this.bytesNeeded = bytesNeeded;
    this.bytesInAll = bytesNeeded;
    this.refuser = refuser;
    this.rounds = new CallbackRounds(callbacks, requester, this::scope);
    this.telemetry = callbacks.telemetry;
  }

  /** Says that the arena will hold at least this much if the request succeeds. */
  public void requireRoomFor(long bytes) {
    bytesInAll = Math.max(bytesInAll, bytes);
  }

  /** Frees memory and repeats {@code request} until it gives non-zero, or counts a refusal. */
  public long retry(LongSupplier request) {
    StackRoom.forSlowPath();
    // No amount of freeing can serve a request above this, so spare the caches.
    boolean possible = bytesInAll <= requester.ceiling();
    long result = possible ? withOwnMemory(request) : 0;
    if (result == 0 && bytesInAll <= requester.effectiveLimit()) {
      (refuser.get() == null && requester.hasOwnSource ? requester : scope())
          .noteLimitHit(refusal());
    }
    if (result == 0 && possible) {
      result = rounds.serve(bytesNeeded, () -> atOnceOrWithOwnMemory(request));
    }
    if (result == 0 && possible && trimWherePauseHelps()) {
      result = withOwnMemory(request);
    }
    telemetry.countSearch(rounds.attempts);
    if (result == 0) {
      requester.countRefusal(refusal());
    }
    return result;
  }

  private Refusal refusal() {
    Ledger tightest = requester.tightest();
    return Refusal.of(
        requester, bytesNeeded > tightest.limit ? tightest : refuser.get(), bytesNeeded);
  }

  private long atOnceOrWithOwnMemory(LongSupplier request) {
    long atOnce = request.getAsLong();
    return atOnce != 0 ? atOnce : withOwnMemory(request);
  }

  private long withOwnMemory(LongSupplier request) {
    for (int round = 0; round < MAX_RELEASE_ROUNDS; round++) {
      Ledger scope = scope();
      long activity = requester.activity();
      long released =
          scope.sumOverArenas(arena -> arena.releaseFreeMemory(requester.belongsTo(arena)));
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
    Ledger scope = scope();
    long unused = scope.heldBytes() - scope.usedBytes();
    if (refuser.get() != null && bytesAsked - unused > scope.room()) {
      return false;
    }
    return scope.sumOverArenas(this::trimIfPauseHelps) > 0;
  }

  private long trimIfPauseHelps(Reclaimable arena) {
    if (!arena.wouldPauseHelp(bytesAsked, requester.belongsTo(arena))) {
      return 0;
    }
    arena.releaseAllFreeMemory();
    return 1;
  }

  /** Returns the part of the tree in which freeing memory can help. */
  private Ledger scope() {
    Ledger budget = refuser.get();
    return budget != null ? budget : requester.root();
  }

  /** Returns the error for a search that failed. */
  public ArenaExhaustedException exhausted(String request) {
    Ledger scope = scope();
    StringBuilder message = new StringBuilder(request).append(": budget ").append(scope);
    message.append(", and ").append(bytesNeeded).append(" more are needed");
    if (!scope.children().isEmpty()) {
      message.append("; biggest holders: ").append(biggestHolders(scope));
    }
    message.append("; reclaim attempts: ").append(rounds.attempts);
    Reclaimable fullest = scope.fullestArena();
    String holders = fullest == null ? "" : fullest.describeHolders();
    message.append(holders.isEmpty() ? "" : "; ").append(holders);
    ArenaExhaustedException exhausted = new ArenaExhaustedException(message.toString());
    rounds.failures.values().forEach(exhausted::addSuppressed);
    return exhausted;
  }

  private static String biggestHolders(Ledger scope) {
    // Figures are copied first: sorting on values that move would break the comparator.
    record Claim(long bytes, String text) {}
    return scope.children().stream()
        .map(node -> new Claim(Math.max(node.heldBytes(), node.guarantee), node.toString()))
        .sorted(Comparator.comparingLong(Claim::bytes).reversed())
        .limit(HOLDERS_NAMED)
        .map(Claim::text)
        .collect(Collectors.joining(", "));
  }
}

package io.harena.core.internal.budget;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.internal.support.StackRoom;
import java.util.Comparator;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One refused request's search for memory. It tries the cheapest source first: free memory that
 * arenas hold, then compaction, then the users' reclaim callbacks, and last the caches that only a
 * pause of the JVM can empty. Confined to its thread, which holds no lock, from {@link Pool#begin}
 * until {@link #close}.
 *
 * <p>A full cache comes here at every insert. So a search makes no garbage, and visits only the
 * requester and the arenas that have been {@linkplain Ledger#stir stirred}.
 */
public final class Reclaim implements AutoCloseable {
  private static final int HOLDERS_NAMED = 5;

  /** Bounds the retries of a thread whose gains other threads keep taking. */
  private static final int MAX_RELEASE_ROUNDS = 8;

  // Before each eviction, compaction may move this much, and so many times the request.
  private static final long COMPACTED_BYTES = 1 << 20;
  private static final int COMPACTED_PER_BYTE_NEEDED = 4;

  /** For another thread's compaction, whose callback may need a lock that this one holds. */
  private static final long MAX_WAIT_NANOS = 100_000_000;

  private static final Request<Object> NO_REQUEST = (context, size, alignment) -> 0;

  /**
   * One requester's searches, kept for reuse. Lock-free. The CAS that puts a search in a slot pairs
   * with the swap that takes it out. A race with the array's growth only loses a spare.
   */
  public static final class Pool {
    private static final int MAX_SPARES = 1024;

    private final Callbacks callbacks;
    private final Ledger requester;
    private final Supplier<@Nullable Ledger> refuser;
    private volatile AtomicReferenceArray<@Nullable Reclaim> spares = new AtomicReferenceArray<>(1);

    /** The {@code refuser} gives the budget that refused the latest try, or null for the source. */
    public Pool(Callbacks callbacks, Ledger requester, Supplier<@Nullable Ledger> refuser) {
      this.callbacks = callbacks;
      this.requester = requester;
      this.refuser = refuser;
    }

    /**
     * Starts a search.
     *
     * @param bytesNeeded {@code bytesAsked}, rounded up to what the source deals in
     */
    public Reclaim begin(long bytesAsked, long bytesNeeded) {
      StackRoom.forSlowPath();
      Reclaim search = spareOrNew();
      search.bytesAsked = bytesAsked;
      search.bytesNeeded = bytesNeeded;
      search.bytesInAll = bytesNeeded;
      return search;
    }

    private Reclaim spareOrNew() {
      AtomicReferenceArray<@Nullable Reclaim> slots = spares;
      for (int i = 0; i < slots.length(); i++) {
        Reclaim spare = slots.get(i) == null ? null : slots.getAndSet(i, null);
        if (spare != null) {
          return spare;
        }
      }
      return new Reclaim(this);
    }

    private void keep(Reclaim search) {
      AtomicReferenceArray<@Nullable Reclaim> slots = spares;
      for (int i = 0; i < slots.length(); i++) {
        if (slots.get(i) == null && slots.compareAndSet(i, null, search)) {
          return;
        }
      }
      try {
        if (slots.length() < MAX_SPARES) {
          spares = new AtomicReferenceArray<>(2 * slots.length());
        }
      } catch (OutOfMemoryError noHeap) {
        // A throw would lose the allocation that the search has just made.
      }
    }
  }

  /** The request, as the callbacks see it. */
  private final class Need implements CallbackRounds.Goal {
    @Override
    public Ledger scope() {
      return Reclaim.this.scope();
    }

    @Override
    public long neededBytes() {
      return bytesNeeded;
    }

    @Override
    public long spareBytesOf(Ledger guaranteed) {
      return guaranteed.isInsideGuarantee() ? 0 : Long.MAX_VALUE;
    }

    @Override
    public long outcome() {
      long result = tryAgain();
      return result != 0 ? result : withCompaction();
    }
  }

  private final Pool pool;
  private final Ledger requester;
  private final CallbackRounds rounds;
  private final ToLongFunction<Reclaimable> trimmer = this::trimIfPauseHelps;
  private final ToLongFunction<Reclaimable> compactor = this::compactIfFirst;

  private long bytesAsked;
  private long bytesNeeded;
  private long bytesInAll;

  /** Whether an arena has taken the present step of compaction. */
  private boolean stepped;

  /** Whether a compaction was under way at the last look for free memory. */
  private boolean sawCompaction;

  /** Whether that look went without a cache, which its owner or a pause may since have emptied. */
  private boolean missedCaches;

  private Request<Object> request = NO_REQUEST;
  private Object context = this;
  private int size;
  private int alignment;

  private Reclaim(Pool pool) {
    this.pool = pool;
    this.requester = pool.requester;
    this.rounds = new CallbackRounds(pool.callbacks, requester, new Need());
  }

  /** Says that the arena will hold at least this much if the request succeeds. */
  public void requireRoomFor(long bytes) {
    bytesInAll = Math.max(bytesInAll, bytes);
  }

  /** Says that the request is an allocation, which may run its arena's own callbacks too. */
  public void forAllocation() {
    rounds.forAllocation = true;
  }

  /** Frees memory and repeats {@code request} until it gives non-zero, or counts a refusal. */
  public long retry(LongSupplier request) {
    return retry((supplier, noSize, noAlignment) -> supplier.getAsLong(), request, 0, 0);
  }

  /** The same for a request that takes its arguments, and so need not be made for each call. */
  @SuppressWarnings("unchecked") // It is only ever given the context that came with it.
  public <T> long retry(Request<T> request, T context, int size, int alignment) {
    assert this.request == NO_REQUEST : "a search serves one request";
    this.request = (Request<Object>) request;
    this.context = context;
    this.size = size;
    this.alignment = alignment;
    return search();
  }

  private long search() {
    // If no amount of freeing could serve the request, nothing is evicted for it.
    boolean possible = requester.couldHold(bytesInAll);
    long result = possible ? withFreeMemory() : 0;
    if (result == 0 && possible) {
      result = withCompaction();
    }
    if (result == 0 && bytesInAll <= requester.effectiveLimit()) {
      Ledger hit = pool.refuser.get() == null && requester.hasOwnSource ? requester : scope();
      hit.noteLimitHit(requester, blamed(), bytesNeeded);
    }
    if (result == 0 && possible) {
      result = rounds.serve();
    }
    if (result == 0 && possible && sawCompaction && !InCallback.isSet()) {
      result = afterOthersCompaction();
    }
    if (result == 0 && possible && (trimWherePauseHelps() || missedCaches)) {
      result = withFreeMemory();
    }
    pool.callbacks.telemetry.countSearch(rounds.attempts);
    if (result == 0) {
      requester.countRefusal(blamed(), bytesNeeded);
    }
    return result;
  }

  private long attempt() {
    return request.attempt(context, size, alignment);
  }

  private long tryAgain() {
    long atOnce = attempt();
    return atOnce != 0 ? atOnce : withFreeMemory();
  }

  private @Nullable Ledger blamed() {
    Ledger tightest = requester.tightest();
    return bytesNeeded > tightest.limit ? tightest : pool.refuser.get();
  }

  private long withFreeMemory() {
    for (int round = 0; round < MAX_RELEASE_ROUNDS; round++) {
      Ledger scope = scope();
      long ticket = requester.stirs.watch();
      long released = scope.releaseFreeMemoryFor(requester);
      long result = attempt();
      sawCompaction = result == 0 && isAny(scope, arena -> arena.isCompacting() ? 1 : 0);
      missedCaches = result == 0 && isAny(scope, arena -> arena.needsAnotherSweep() ? 1 : 0);
      // A look that overlapped other threads' work may have missed memory that was changing hands.
      boolean complete =
          released == 0 && scope == scope() && !requester.stirs.wasRaisedSince(ticket);
      if (result != 0 || complete) {
        return result;
      }
    }
    return 0;
  }

  private boolean isAny(Ledger scope, ToLongFunction<Reclaimable> oneIfSo) {
    return scope.sumOverStirred(requester, oneIfSo) > 0;
  }

  /** Takes steps of compaction, in the requester's arena for as long as it has any to take. */
  private long withCompaction() {
    long result = 0;
    long left = COMPACTED_BYTES + COMPACTED_PER_BYTE_NEEDED * Math.min(bytesAsked, 1L << 60);
    while (result == 0 && left > 0) {
      stepped = false;
      left -= scope().sumOverStirred(requester, compactor);
      if (!stepped) {
        break;
      }
      result = tryAgain();
    }
    return result;
  }

  private long compactIfFirst(Reclaimable arena) {
    long work = stepped ? 0 : arena.compactFor(bytesAsked, requester.belongsTo(arena));
    stepped |= work > 0;
    return work;
  }

  private long afterOthersCompaction() {
    long deadline = System.nanoTime() + MAX_WAIT_NANOS;
    long result = 0;
    while (result == 0 && sawCompaction && System.nanoTime() - deadline < 0) {
      letCompactionGoOn();
      result = withFreeMemory();
    }
    if (result == 0 && sawCompaction) {
      scope().sumOverStirred(requester, Reclaim::noteStall);
    }
    return result != 0 ? result : withCompaction();
  }

  private static long noteStall(Reclaimable arena) {
    arena.noteStalledCompaction();
    return 0;
  }

  /** A method of its own, so that BlockHound allows no more than this. */
  private static void letCompactionGoOn() {
    LockSupport.parkNanos(50_000);
  }

  /** The last resort, for caches whose owners are running and do not answer. */
  private boolean trimWherePauseHelps() {
    Ledger scope = scope();
    if (!isAny(scope, arena -> arena.awaitsCaches() ? 1 : 0)) {
      return false; // Asked first, as adding up the used bytes visits every arena.
    }
    long unused = scope.heldBytes() - scope.usedBytes();
    if (pool.refuser.get() != null && bytesAsked - unused > scope.room()) {
      return false;
    }
    return scope.sumOverStirred(requester, trimmer) > 0;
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
    Ledger budget = pool.refuser.get();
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
    rounds.failures.forEach(exhausted::addSuppressed);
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

  /** Lets go of the request, and keeps the search for the next. */
  @Override
  public void close() {
    request = NO_REQUEST;
    context = this;
    rounds.clear();
    pool.keep(this);
  }
}

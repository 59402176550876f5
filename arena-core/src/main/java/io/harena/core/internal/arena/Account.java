package io.harena.core.internal.arena;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.ArenaExhaustedException;
import io.harena.core.Budget;
import io.harena.core.Leak;
import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.FlightEvents;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.budget.Reclaim;
import io.harena.core.internal.budget.Reclaimable;
import io.harena.core.internal.budget.Request;
import io.harena.core.internal.diagnostics.CheckedReclaimable;
import io.harena.core.internal.diagnostics.Diagnostics;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.source.AddressSpace;
import io.harena.core.internal.source.HeapSource;
import io.harena.core.internal.source.LazySource;
import io.harena.core.internal.source.Limbo;
import io.harena.core.internal.source.OwnedSegment;
import io.harena.core.internal.source.SegmentMemory;
import io.harena.core.internal.support.Steps;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/**
 * An arena's one way to memory: segments from its source, charged to its budget. Thread-safe.
 *
 * <p>A segment is charged before it is acquired and credited after it is released, so the memory
 * really held never passes a limit.
 *
 * <p>Who refused is kept for the arena, and not for each request. So a search may read the refuser
 * of another thread's later try, which is as good a guide to where room is short.
 */
public final class Account {
  public final Diagnostics diagnostics;

  public final BudgetNode budget;
  public final Ledger ledger;
  private final MemorySource source;
  private final Disposal disposal;
  private final Reclaim.Pool searches;
  private final int granularity;
  final AtomicLong segmentsTaken = new AtomicLong();
  final AtomicLong segmentsReturned = new AtomicLong();

  /** The bytes of the allocations that have been relocated. */
  public final AtomicLong relocatedBytes = new AtomicLong();

  /** The bytes of the buckets that compaction has emptied. */
  public final AtomicLong compactedBytes = new AtomicLong();

  /** Who refused the latest {@link #take}: a budget, or null for the source. */
  private volatile @Nullable Ledger lastRefuser;

  /** Whether a refusal with no budget to blame was for memory that closed arenas have left. */
  private volatile boolean refusedForLingering;

  private volatile boolean closedDirectly;

  public Account(BudgetNode budget, MemorySource source, Consumer<Leak> onLeak) {
    this(budget, source, new Safeguards(false, false, false, onLeak));
  }

  public Account(BudgetNode budget, MemorySource source, Safeguards safeguards) {
    this.budget = budget;
    this.ledger = budget.ledger;
    this.source = source;
    this.diagnostics = new Diagnostics(budget, safeguards);
    this.disposal = new Disposal(source, budget.lingering, diagnostics.checker);
    this.searches = new Reclaim.Pool(budget.callbacks, ledger, () -> lastRefuser);
    this.granularity = source.granularity();
    if (granularity < PAGE_SIZE || Integer.bitCount(granularity) != 1) {
      throw new IllegalArgumentException(
          "granularity " + granularity + " is not a power of two of at least " + PAGE_SIZE);
    }
  }

  /** Returns the account of an arena outside any service: system memory and no limit. */
  public static Account standalone(String name) {
    return new Account(
        BudgetNode.root(name, Budget.UNLIMITED),
        MemorySource.system(),
        new Safeguards(Safeguards.isCheckedByDefault(), false, false, Safeguards::logLeak));
  }

  /** Has the budget reclaim from this account's arena, and close it, from now on. */
  public void attach(ManagedArena arena) {
    Reclaimable memory =
        diagnostics.isChecked() ? CheckedReclaimable.of(arena, diagnostics.checker()) : arena;
    budget.attach(arena, memory, diagnostics::beforeClose, () -> shutDown(arena));
  }

  private void shutDown(ManagedArena arena) {
    Leftovers[] left = {Leftovers.NONE};
    Steps.runAll(
        List.of(
            () -> left[0] = arena.countLeaks(),
            arena::shutDown,
            () ->
                diagnostics.reportLeak(
                    left[0].allocations(), left[0].bytes(), left[0].openScopes()),
            diagnostics::afterClose));
  }

  void close() {
    closedDirectly = true;
    budget.close();
  }

  /**
   * Tells whether the arena itself was closed, and not a budget above it. Only a caller who closes
   * the arena itself vouches that its raw views are out of use.
   */
  public boolean wasClosedDirectly() {
    return closedDirectly;
  }

  /**
   * Takes a segment of {@code wanted} bytes or, if that is refused, the largest down to {@code
   * least} that is not. Its buffer is in native order. Runs no reclaim.
   */
  public @Nullable Segment take(int wanted, int least) {
    long floor = roundUp(least);
    long bytes = Math.max(floor, Math.min(roundUp(wanted), ledger.room() & -granularity));
    while (true) {
      Segment segment = takeExactly(bytes);
      if (segment != null || bytes == floor) {
        return segment;
      }
      bytes = Math.max(floor, (bytes / 2) & -granularity);
    }
  }

  /**
   * Takes {@code bytes} in all or nothing, in segments of {@code wanted} or as few as {@code
   * least}. Runs no reclaim.
   */
  public @Nullable List<Segment> takeAll(long bytes, int wanted, int least) {
    if (!hasRoomFor(roundUp(bytes))) {
      return null;
    }
    List<Segment> taken = new ArrayList<>();
    long missing = bytes;
    try {
      while (missing > 0) {
        Segment segment = take((int) Math.min(missing, wanted), (int) Math.min(missing, least));
        if (segment == null) {
          return null;
        }
        taken.add(segment);
        missing -= segment.buffer().capacity();
      }
      return taken;
    } finally {
      if (missing > 0) {
        taken.forEach(this::giveBack);
      }
    }
  }

  /** Tells whether the budgets could be charged {@code bytes} now, and notes who refuses. */
  boolean hasRoomFor(long bytes) {
    Ledger refuser = ledger.tightestFor(bytes);
    if (refuser != null) {
      lastRefuser = refuser;
    }
    return refuser == null;
  }

  /**
   * Swaps segments for others of the given sizes. Their room in the budget is never free meanwhile,
   * so no other arena can take it. If the source refuses, the rest comes in the old sizes.
   *
   * @return the new ones, or null, with nothing changed, if the budget has no room for an increase
   */
  public @Nullable List<Segment> exchange(List<Segment> old, int... sizes) {
    int[] oldSizes = old.stream().mapToInt(segment -> segment.buffer().capacity()).toArray();
    long had = Arrays.stream(oldSizes).asLongStream().sum();
    long wanted = Arrays.stream(sizes).asLongStream().sum();
    if (wanted > had && !tryCommit(wanted - had)) {
      return null;
    }
    List<Segment> taken = new ArrayList<>();
    long kept = 0;
    try {
      Steps.runAll(
          old.stream().<Runnable>map(segment -> () -> giveBackStillCharged(segment)).toList());
      long got = acquireEach(sizes, wanted, taken);
      kept = got + acquireEach(oldSizes, Math.min(had, wanted) - got, taken);
      return taken;
    } catch (Throwable failure) {
      taken.forEach(this::giveBackStillCharged);
      throw failure;
    } finally {
      ledger.credit(Math.max(had, wanted) - kept);
    }
  }

  /**
   * Exchanges segments for one of {@code needed} bytes and one of the rest, or returns the old
   * ones.
   */
  public List<Segment> recut(List<Segment> old, int needed) {
    long rest = old.stream().mapToLong(segment -> segment.buffer().capacity()).sum() - needed;
    return Objects.requireNonNullElse(
        rest > 0 ? exchange(old, needed, (int) rest) : exchange(old, needed), old);
  }

  /** Takes segments that are paid for until the source refuses, and returns their bytes. */
  private long acquireEach(int[] sizes, long most, List<Segment> taken) {
    long got = 0;
    for (int i = 0; i < sizes.length && got + sizes[i] <= most; i++) {
      Segment segment = acquire(sizes[i]);
      if (segment == null) {
        lastRefuser = null;
        break;
      }
      taken.add(segment);
      countTaken(sizes[i]);
      got += sizes[i];
    }
    return got;
  }

  private void giveBackStillCharged(Segment segment) {
    try {
      disposal.release(segment, segment.buffer().capacity());
    } finally {
      countReturned(segment.buffer().capacity());
    }
  }

  /**
   * Returns how many of {@code wanted} bytes to add to an allocation of {@code needed} as room to
   * grow into: at most a quarter of what the limit would have left.
   *
   * @param spareBytes what the arena holds and can use or give back at once
   */
  public int headroom(int needed, int wanted, long spareBytes) {
    long left = Math.min(ledger.room(), Long.MAX_VALUE - spareBytes) + spareBytes - needed;
    return (int) Math.max(0, Math.min(wanted, left / 4));
  }

  private @Nullable Segment takeExactly(long bytes) {
    assert bytes % granularity == 0 : bytes;
    Ledger refuser = ledger.tryCharge(bytes);
    Segment segment = null;
    if (refuser == null) {
      try {
        segment = bytes > Integer.MAX_VALUE ? null : acquire((int) bytes);
      } finally {
        if (segment == null) {
          ledger.credit(bytes);
        }
      }
    }
    if (segment == null) {
      lastRefuser = refuser;
    } else {
      countTaken(bytes);
    }
    return segment;
  }

  public void countTaken(long bytes) {
    segmentsTaken.incrementAndGet();
    FlightEvents.segment(ledger.name, bytes, true);
  }

  private @Nullable Segment acquire(int bytes) {
    Segment segment = lingeringFits() ? Limbo.acquire(source, bytes, budget.lingering) : null;
    if (segment == null) {
      return null;
    }
    ByteBuffer buffer = segment.buffer();
    boolean wellPlaced =
        isOnHeap() || (buffer.isDirect() && buffer.alignmentOffset(0, PAGE_SIZE) == 0);
    if (!wellPlaced || buffer.isReadOnly() || buffer.capacity() != bytes) {
      segment.release();
      throw new IllegalStateException(
          source + " gave " + buffer + ", not " + bytes + " direct, writable, page-aligned bytes");
    }
    buffer.clear().order(ByteOrder.nativeOrder());
    return segment;
  }

  /** Tells whether the service has room for what has just been charged, beside what lingers. */
  private boolean lingeringFits() {
    boolean fits = budget.lingering.fitsIn(ledger.root().room());
    refusedForLingering = !fits;
    return fits;
  }

  public long roundUp(long bytes) {
    return BitUtil.align(Math.min(bytes, Long.MAX_VALUE - granularity), granularity);
  }

  /**
   * Takes addresses that are paid for later, with {@link #tryCommit}, as they come into use.
   *
   * @return null if the source has no such thing as memory that is not yet resident
   */
  public @Nullable Segment takeUncommitted(int bytes) {
    ledger.ensureOpen();
    Segment segment = source instanceof LazySource lazy ? lazy.acquireUntouched(bytes) : null;
    if (segment != null) {
      segment.buffer().order(ByteOrder.nativeOrder());
      countTaken(bytes);
    }
    return segment;
  }

  /** Charges for memory that did not come from {@link #take}. */
  public boolean tryCommit(long bytes) {
    Ledger refuser = ledger.tryCharge(bytes);
    if (refuser == null && lingeringFits()) {
      return true;
    } else if (refuser == null) {
      ledger.credit(bytes);
    }
    lastRefuser = refuser;
    return false;
  }

  /** Tells whether {@link #discard} is worth trying on a segment. */
  public boolean canDiscard(Segment segment) {
    return granularity == PAGE_SIZE
        && segment instanceof OwnedSegment owned
        && owned.discardsParts();
  }

  /**
   * Gives back pages of a segment. {@link #tryCommit} pays for them again before their next use.
   */
  public boolean discard(Segment segment, int offset, int bytes) {
    if (diagnostics.checker != null) {
      diagnostics.checker.checkAndForget(segment.buffer().slice(offset, bytes));
    }
    boolean discarded =
        Objects.requireNonNull(((OwnedSegment) segment).discarder()).discard(offset, bytes);
    if (discarded) {
      ledger.credit(bytes);
    }
    return discarded;
  }

  /** Tells whether a segment that this account has just acquired is known to hold only zeros. */
  public boolean isZeroed(Segment fresh) {
    return !diagnostics.isChecked() && OwnedSegment.isZeroed(source, fresh);
  }

  public boolean isOnHeap() {
    return source instanceof HeapSource;
  }

  /** Returns what this arena holds, without any arenas under its budget. */
  public long heldBytes() {
    return ledger.ownBytes();
  }

  /** Releases a segment to the source. */
  public void giveBack(Segment segment) {
    giveBack(segment, segment.buffer().capacity());
  }

  public void giveBack(Segment segment, int chargedBytes) {
    try {
      disposal.release(segment, chargedBytes);
    } finally {
      stopPaying(chargedBytes);
    }
  }

  /**
   * Gives up, at close, a segment whose raw views are out of use, but in which a block's access may
   * be under way.
   */
  public void retire(SegmentMemory memory, int chargedBytes) {
    try {
      disposal.retire(memory, chargedBytes);
    } finally {
      stopPaying(chargedBytes);
    }
  }

  /** Gives up, at close, a segment that may be used for as long as any view of it is reachable. */
  public void abandon(SegmentMemory memory, int chargedBytes) {
    try {
      disposal.abandon(memory, chargedBytes);
    } finally {
      stopPaying(chargedBytes);
    }
  }

  /** Says that the arena hands out addresses without {@linkplain SegmentMemory#expose a note}. */
  public void exposeAll() {
    disposal.allExposed = true;
  }

  /** Takes a segment, or a caller's buffer, off the books. */
  public void stopPaying(int bytes) {
    ledger.credit(bytes);
    countReturned(bytes);
  }

  private void countReturned(int bytes) {
    segmentsReturned.incrementAndGet();
    FlightEvents.segment(ledger.name, bytes, false);
  }

  /**
   * Reclaims memory and repeats an allocation of {@code size} bytes that has just been refused.
   * Hold no lock. It makes no garbage unless it throws, so pass a {@code request} that captures
   * nothing, or one that is kept in a field.
   *
   * @param least the smallest segment that would serve it
   * @return what the request gave, or zero unless it is {@code required}, in which case this throws
   */
  public <T> long allocateReclaiming(
      int size, int alignment, long least, boolean required, T context, Request<T> request) {
    try (Reclaim reclaim = searches.begin(least, roundUp(least))) {
      reclaim.forAllocation();
      if (required) {
        reclaim.requireRoomFor(size);
      }
      long result = reclaim.retry(request, context, size, alignment);
      return required ? orThrow(result, reclaim, "allocate", size) : result;
    }
  }

  /**
   * The same for any required request. Its error says "cannot {@code verb} {@code bytes} bytes".
   */
  public long reclaiming(String verb, long bytes, long least, LongSupplier request) {
    try (Reclaim reclaim = searches.begin(least, roundUp(least))) {
      reclaim.requireRoomFor(bytes);
      return orThrow(reclaim.retry(request), reclaim, verb, bytes);
    }
  }

  private long orThrow(long result, Reclaim search, String verb, long bytes) {
    if (result != 0) {
      return result;
    }
    String cause = lastRefuser == null ? ", as " + explainRefusal() : "";
    throw search.exhausted(
        "arena '" + ledger.name + "' cannot " + verb + " " + bytes + " bytes" + cause);
  }

  private String explainRefusal() {
    return refusedForLingering
        ? budget.lingering.explainRefusal()
        : "its source refused (" + source + ")" + AddressSpace.explainRefusal();
  }

  /** Throws if a resize could never fit, since both copies must for a moment. */
  public void requireRoomToMove(long fromBytes, long toBytes) {
    long limit = ledger.effectiveLimit();
    if (fromBytes + toBytes > limit) {
      countRefusal(fromBytes + toBytes);
      throw cannotAllocate(
          toBytes,
          "with the " + fromBytes + " that it moves from, that passes the limit of " + limit);
    }
  }

  /** Counts a refusal that no reclaim could change, and throws for it if {@code required}. */
  public void refuse(long bytes, String reason, boolean required) {
    countRefusal(bytes);
    if (required) {
      throw cannotAllocate(bytes, reason);
    }
  }

  /** The same for a reason with one {@code %s}, which is filled in only if this throws. */
  public void refuse(long bytes, String reason, long figure, boolean required) {
    refuse(bytes, required ? reason.formatted(figure) : reason, required);
  }

  private void countRefusal(long bytesNeeded) {
    ledger.ensureOpen();
    ledger.countRefusal(ledger.tightest(), bytesNeeded);
  }

  private ArenaExhaustedException cannotAllocate(long bytes, String reason) {
    return new ArenaExhaustedException(
        "arena '" + ledger.name + "' cannot allocate " + bytes + " bytes: " + reason);
  }
}

package io.harena.core.internal.budget;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.budget.StirredSet.Member;
import io.harena.core.internal.support.Checks;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The byte counts of one budget, in a tree of them.
 *
 * <pre>
 * held      = own charges + sum of the children's held
 * committed = own charges + sum of the children's claims
 * claim     = max(committed, guarantee)
 * floor     = min(own charges, reservation) + sum of the children's max(floor, guarantee)
 * floor, held &lt;= committed &lt;= limit
 * </pre>
 *
 * <p>The counts change only when a segment changes hands, which is a system call anyway, so one
 * lock guards the whole tree, and no user's code runs under it. Readers skip the lock: each figure
 * is a volatile field, and peak is written before held so that no reader sees held above it.
 *
 * <p>Each budget keeps a {@link StirredSet} of its children. A stir lists every budget from its own
 * up, lowest first, and a sweep goes down only through those listed. A budget is settled only when
 * nothing below it is listed, so a listed arena can always be reached from above.
 */
public final class Ledger {
  /** What users see of these counts. */
  public final Budget budget;

  public final String name;
  public final @Nullable Ledger parent;
  public final long limit;
  public final long guarantee;

  /** Whether its arena has a source of its own, whose refusals put no pressure on the service. */
  public volatile boolean hasOwnSource;

  /**
   * Set by a thread that should {@link #stir} some arena, but has no stack left for a call. The
   * next sweep then visits every arena. Only the root's is read.
   */
  public volatile boolean stirMissed;

  /** How many budgets lie above it. */
  final int depth;

  /** Orders siblings by age. */
  final long serial;

  /** Raised by each {@link #stir} here or below, so that a search can tell that it was raced. */
  final Signal stirs = new Signal();

  private final Object treeLock;
  private final RefusalLog refusalLog;
  private final RefusalLog.Entries ownRefusals;
  private final RefusalLog.Entries ownLimitHits;
  private final AtomicLong childrenMade = new AtomicLong();
  private final StirredSet<Ledger> stirredChildren = new StirredSet<>();

  /** Its place among its parent's {@link #stirredChildren}, once it has been adopted. */
  private volatile @Nullable Member<Ledger> place;

  /** Made when first needed. Racing threads make equal ones. */
  private volatile @Nullable List<String> path;

  private volatile long committed;
  private volatile long held;
  private volatile long peak;
  private volatile long ownBytes;
  private volatile long reservation;

  /** What reservations and guarantees keep here and below, whatever is freed. */
  private volatile long floor;

  private final AtomicLong refusals = new AtomicLong();

  @GuardedBy("treeLock")
  private final Set<Ledger> children = new LinkedHashSet<>();

  private volatile int childCount;

  /**
   * A copy of the children for readers, made at the first read after a change so that a change
   * takes constant time.
   */
  private volatile @Nullable List<Ledger> childList = List.of();

  private volatile @Nullable Reclaimable arena;
  private volatile boolean closed;
  private volatile boolean enlistingAll;
  private volatile RefusalLog.@Nullable Entry lastHit;

  /** Starts far in the past, so that a new budget shows no recent hit. */
  private volatile long lastLimitHit = System.nanoTime() - Long.MAX_VALUE / 2;

  public Ledger(Budget budget, String name, @Nullable Ledger parent, long limit, long guarantee) {
    this.budget = budget;
    this.name = Checks.name(name);
    this.parent = parent;
    this.limit = Checks.bytes("limit", limit);
    this.guarantee = Checks.range("guarantee", guarantee, 0, limit);
    this.refusalLog = parent == null ? new RefusalLog() : parent.refusalLog;
    this.treeLock = parent == null ? new Object() : parent.treeLock;
    this.depth = parent == null ? 0 : parent.depth + 1;
    this.serial = parent == null ? 0 : parent.childrenMade.getAndIncrement();
    this.ownRefusals = new RefusalLog.Entries(this);
    this.ownLimitHits = new RefusalLog.Entries(this);
  }

  /** Adds a child, unless there is no room for its guarantee. */
  public boolean tryAdopt(Ledger child) {
    synchronized (treeLock) {
      ensureOpen();
      if (room() < child.guarantee) {
        return false;
      }
      child.place = stirredChildren.add(child);
      children.add(child);
      adjust(0, child.guarantee);
      adjustFloor(child.floorInParent());
      noteChildren();
      return true;
    }
  }

  private void disown(Ledger child) {
    synchronized (treeLock) {
      children.remove(child);
      noteChildren();
    }
  }

  @GuardedBy("treeLock")
  private void noteChildren() {
    childList = null;
    childCount = children.size();
  }

  /** Makes this the ledger of one arena. */
  public void attach(Reclaimable arena) {
    this.arena = arena;
    reservationChanged();
  }

  /** Runs a short registration that {@link #tryClose} must either see whole or have prevented. */
  public void whileOpen(Runnable registration) {
    synchronized (treeLock) {
      ensureOpen();
      registration.run();
    }
  }

  /** Leaves the tree and gives up the guarantee. Tells whether this call was the one that did. */
  public boolean tryClose() {
    synchronized (treeLock) {
      if (closed) {
        return false;
      }
      long unused = unusedGuarantee();
      long kept = floorInParent();
      closed = true;
      if (parent != null) {
        parent.adjust(0, -unused);
        parent.adjustFloor(-kept);
        parent.disown(this);
        Objects.requireNonNull(place).remove();
      }
      return true;
    }
  }

  /** Charges {@code bytes}, or changes nothing and returns the budget that has no room. */
  public @Nullable Ledger tryCharge(long bytes) {
    synchronized (treeLock) {
      ensureOpen();
      Ledger refuser = tightestFor(bytes);
      if (refuser == null) {
        charge(bytes);
        enlist(); // A request that this charge gets refused must wait to see what comes of it.
      }
      return refuser;
    }
  }

  public void credit(long bytes) {
    synchronized (treeLock) {
      charge(-bytes);
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Writers hold the tree lock.
  private void charge(long bytes) {
    assert ownBytes + bytes >= 0 : this + ", and is credited " + -bytes;
    long floorBefore = ownFloor();
    adjust(bytes, bytes);
    ownBytes += bytes;
    adjustFloor(ownFloor() - floorBefore);
  }

  /** Hears that its arena's {@link Reclaimable#reservedBytes} have changed. */
  public void reservationChanged() {
    synchronized (treeLock) {
      Reclaimable own = arena;
      long floorBefore = ownFloor();
      reservation = own == null ? 0 : own.reservedBytes();
      adjustFloor(ownFloor() - floorBefore);
      enlist();
    }
  }

  /** Returns what is held here and not by any budget below. */
  public long ownBytes() {
    return ownBytes;
  }

  /** Returns the room that this budget would have if every limit were split evenly. */
  public long fairShare() {
    long ofParent = parent == null ? limit : parent.fairShare() / Math.max(1, parent.childCount);
    return Math.min(limit, Math.max(guarantee, ofParent));
  }

  /** Tells whether its own arena could hold {@code bytes}, were all freed that can be. */
  boolean couldHold(long bytes) {
    if (bytes <= ceiling()) {
      return true;
    }
    synchronized (treeLock) { // A change that is half-way up the tree must not cause a refusal.
      return bytes <= ceiling();
    }
  }

  private long ceiling() {
    long ceiling = Long.MAX_VALUE;
    long others = 0;
    for (Ledger node = this, below = null; node != null; below = node, node = node.parent) {
      others += Math.max(0, node.floor - (below == null ? ownFloor() : below.floorInParent()));
      ceiling = Math.min(ceiling, node.limit - others);
    }
    return ceiling;
  }

  /** Returns what this budget's own arena holds beyond its reservation. */
  public long unreservedBytes() {
    return Math.max(0, ownBytes - reservation);
  }

  private long ownFloor() {
    return Math.min(ownBytes, reservation);
  }

  private long floorInParent() {
    return closed ? 0 : Math.max(guarantee, floor);
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Writers hold the tree lock.
  private void adjustFloor(long change) {
    long before = floorInParent();
    floor += change;
    assert 0 <= floor && floor <= committed : this + ", with a floor of " + floor;
    if (parent != null && floorInParent() != before) {
      parent.adjustFloor(floorInParent() - before);
    }
  }

  /** Tells whether what is freed here would stay set aside, and so help no other budget. */
  public boolean isInsideGuarantee() {
    return guarantee > 0 && committed <= guarantee;
  }

  /** Returns the most that could be charged now. Only under the tree's lock is that exact. */
  public long room() {
    long own = limit - committed;
    if (parent == null) {
      return own;
    }
    long guaranteed = Math.min(own, unusedGuarantee());
    return guaranteed + Math.min(own - guaranteed, parent.room());
  }

  /** Returns the budget that has no room for {@code bytes}, if there is one. */
  public @Nullable Ledger tightestFor(long bytes) {
    synchronized (treeLock) {
      if (bytes > limit - committed) {
        return this;
      }
      return parent == null ? null : parent.tightestFor(Math.max(0, bytes - unusedGuarantee()));
    }
  }

  private long unusedGuarantee() {
    return closed ? 0 : Math.max(0, guarantee - committed);
  }

  private long claim() {
    return committed + unusedGuarantee();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Writers hold the tree lock.
  private void adjust(long heldChange, long committedChange) {
    long claimBefore = claim();
    committed += committedChange;
    peak = Math.max(peak, held + heldChange);
    held += heldChange;
    assert 0 <= held && held <= committed && committed <= limit : this + ", commits " + committed;
    if (parent != null) {
      parent.adjust(heldChange, claim() - claimBefore);
    }
  }

  /** Counts a refusal of this budget's request, by {@code refuser} or, for null, by the source. */
  public void countRefusal(@Nullable Ledger refuser, long bytes) {
    FlightEvents.refusal(name, bytes);
    refusalLog.add(ownRefusals.write(refuser, bytes));
    for (Ledger node = this; node != null; node = node.parent) {
      node.refusals.incrementAndGet();
    }
  }

  Refusal.Cause causeOfRefusing(long bytes) {
    if (bytes > limit) {
      return Refusal.Cause.SIZE;
    }
    long heldNow = held;
    boolean setAside = bytes <= limit - heldNow && committed > heldNow;
    return setAside ? Refusal.Cause.GUARANTEE : Refusal.Cause.LIMIT;
  }

  /**
   * Says that its arena may have free memory to give up, or has served a request from a slow path.
   * Call it after the volatile write or CAS that lets a sweep find the memory. It is lock-free, and
   * writes only the first time after a sweep.
   */
  public void stir() {
    enlist();
    for (Ledger node = this; node != null; node = node.parent) {
      node.stirs.raise();
    }
  }

  /** Has the next sweep come here, but does not tell a search under way that it was raced. */
  private void enlist() {
    for (Ledger node = this; node != null; node = node.parent) {
      Member<Ledger> member = node.place;
      if (member != null) {
        member.stir();
      }
    }
  }

  private void enlistAll() {
    enlist();
    children().forEach(Ledger::enlistAll);
  }

  /**
   * Sweeps the requester's arena, and the stirred ones here and below. Returns the bytes that they
   * gave up.
   */
  long releaseFreeMemoryFor(Ledger requester) {
    root().makeUpForMissedStir();
    Reclaimable own = requester.arena;
    return (own == null ? 0 : own.releaseFreeMemory(true)) + sweepBeside(requester);
  }

  /** The flag is cleared before the arenas are listed, so other sweeps wait for that to end. */
  private void makeUpForMissedStir() {
    if (stirMissed || enlistingAll) {
      synchronized (treeLock) {
        if (stirMissed || enlistingAll) {
          enlistingAll = true;
          stirMissed = false;
          enlistAll();
          enlistingAll = false;
        }
      }
    }
  }

  private long sweepBeside(Ledger requester) {
    Reclaimable own = arena;
    long released = own == null || this == requester ? 0 : own.releaseFreeMemory(false);
    for (Member<Ledger> each = firstStirred();
        each != null;
        each = stirredChildren.stirredAfter(each)) {
      Ledger child = each.holder;
      long ticket = each.beginSweep();
      released += child.sweepBeside(requester);
      // The requester was swept before it had a ticket, so that sweep cannot settle it.
      if (child != requester && !child.needsAnotherSweep()) {
        each.settle(ticket);
      }
    }
    return released;
  }

  private boolean needsAnotherSweep() {
    Reclaimable own = arena;
    return (own != null && own.needsAnotherSweep()) || firstStirred() != null;
  }

  private @Nullable Member<Ledger> firstStirred() {
    return childCount == 0 ? null : stirredChildren.firstStirred();
  }

  /** As {@link #sumOverArenas}, for the requester's arena and the stirred ones alone. */
  long sumOverStirred(Ledger requester, ToLongFunction<Reclaimable> action) {
    Reclaimable own = requester.arena;
    return (own == null ? 0 : action.applyAsLong(own)) + sumBeside(requester, action);
  }

  private long sumBeside(Ledger requester, ToLongFunction<Reclaimable> action) {
    Reclaimable own = arena;
    long sum = own == null || this == requester ? 0 : action.applyAsLong(own);
    for (Member<Ledger> each = firstStirred();
        each != null;
        each = stirredChildren.stirredAfter(each)) {
      sum += each.holder.sumBeside(requester, action);
    }
    return sum;
  }

  /** Applies {@code action} to every arena under this budget and adds up the results. */
  public long sumOverArenas(ToLongFunction<Reclaimable> action) {
    Reclaimable own = arena;
    long sum = own == null ? 0 : action.applyAsLong(own);
    List<Ledger> below = children();
    for (int i = 0; i < below.size(); i++) { // Indexed: housekeeping makes no garbage.
      sum += below.get(i).sumOverArenas(action);
    }
    return sum;
  }

  /** Tells every arena here and below that it is about to be trimmed or closed. */
  public void askForCaches() {
    Reclaimable own = arena;
    if (own != null) {
      own.askForCaches();
    }
    children().forEach(Ledger::askForCaches);
  }

  /**
   * Returns the sum of the live allocations' sizes, here and below. It visits every thread's
   * counts.
   */
  public long usedBytes() {
    return sumOverArenas(Reclaimable::usedBytes);
  }

  /** Tells whether live allocations fill {@code fraction} of this limit. */
  public boolean usesAtLeast(double fraction) {
    // Used bytes take a walk to add up, and are never more than the held bytes.
    double mark = fraction * limit;
    return limit > 0 && held >= mark && usedBytes() >= mark;
  }

  /** Returns the nearest budget, from here to the root, that {@link #usesAtLeast} that much. */
  public @Nullable Ledger firstUsedTo(double fraction) {
    return usesAtLeast(fraction) ? this : parent == null ? null : parent.firstUsedTo(fraction);
  }

  /** Notes that a request ran into this limit, whether or not reclaim then made room for it. */
  void noteLimitHit(Ledger requester, @Nullable Ledger refuser, long bytes) {
    lastHit = requester.ownLimitHits.write(refuser, bytes);
    lastLimitHit = System.nanoTime();
  }

  public @Nullable Refusal lastHit() {
    RefusalLog.Entry hit = lastHit;
    return hit == null ? null : hit.read();
  }

  /** Returns the whole tree's latest refusals. */
  public List<Refusal> lastRefusals() {
    return refusalLog.newestFirst();
  }

  /** Returns the names from the root down to here. */
  public List<String> path() {
    List<String> known = path;
    if (known == null) {
      known =
          parent == null
              ? List.of(name)
              : Stream.concat(parent.path().stream(), Stream.of(name)).toList();
      path = known;
    }
    return known;
  }

  /** Returns the budget from here to the root that has the tightest limit. */
  public Ledger tightest() {
    Ledger above = parent == null ? this : parent.tightest();
    return above.limit < limit ? above : this;
  }

  /** Returns the arena at or below this budget that has the most in use, if there is one. */
  public @Nullable Reclaimable fullestArena() {
    @Nullable Reclaimable[] fullest = {null};
    long[] most = {-1};
    sumOverArenas(
        each -> {
          long used = each.usedBytes();
          if (used > most[0]) {
            most[0] = used;
            fullest[0] = each;
          }
          return 0;
        });
    return fullest[0];
  }

  public long nanosSinceLimitHit() {
    return System.nanoTime() - lastLimitHit;
  }

  public boolean isClosed() {
    return closed;
  }

  /** Throws if this budget, and so its arena, is closed. */
  public void ensureOpen() {
    if (closed) {
      throw new IllegalStateException("'" + name + "' is closed");
    }
  }

  /**
   * Returns the error for a handle that its arena refuses, or throws the one for a closed arena.
   */
  public InvalidHandleException notLive(long handle) {
    ensureOpen();
    return new InvalidHandleException(
        "handle 0x"
            + Long.toHexString(handle)
            + " is not live in arena '"
            + name
            + "': it was freed, belongs to another arena, or was never issued");
  }

  public Ledger root() {
    return parent == null ? this : parent.root();
  }

  /** Returns the tightest limit from here to the root. */
  public long effectiveLimit() {
    return tightest().limit;
  }

  public boolean belongsTo(Reclaimable arena) {
    return this.arena == arena;
  }

  public List<Ledger> children() {
    List<Ledger> known = childList;
    if (known != null) {
      return known;
    }
    synchronized (treeLock) {
      known = List.copyOf(children);
      childList = known;
      return known;
    }
  }

  public long heldBytes() {
    return held;
  }

  public long peakBytes() {
    return peak;
  }

  public long refusals() {
    return refusals.get();
  }

  @Override
  public String toString() {
    String ofLimit = limit == Budget.UNLIMITED ? "" : " of " + limit;
    String guaranteed = guarantee == 0 ? "" : " (" + guarantee + " guaranteed)";
    return "'" + name + "' holds " + held + ofLimit + " bytes" + guaranteed;
  }
}

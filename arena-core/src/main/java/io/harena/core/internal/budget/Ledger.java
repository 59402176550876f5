package io.harena.core.internal.budget;

import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.support.Checks;
import java.util.LinkedHashSet;
import java.util.List;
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
 * held &lt;= committed &lt;= limit
 * </pre>
 *
 * <p>The counts change only when a segment changes hands, which is a system call anyway, so one
 * lock guards the whole tree, and no user's code runs under it. Readers skip the lock: each figure
 * is a volatile field, and peak is written before held so that no reader sees held above it.
 */
public final class Ledger {
  /** The public face of these counts. */
  public final Budget budget;

  public final String name;
  public final @Nullable Ledger parent;
  public final long limit;
  public final long guarantee;

  /** Whether its arena's source is not the service's, so that its refusals say nothing of that. */
  public volatile boolean hasOwnSource;

  private final Object treeLock;
  private final RefusalLog refusalLog;

  /** Made when first needed. Racing threads make equal ones. */
  private volatile @Nullable List<String> path;

  private volatile long committed;
  private volatile long held;
  private volatile long peak;
  private volatile long ownBytes;

  private final AtomicLong refusals = new AtomicLong();
  private final Set<Ledger> children = new LinkedHashSet<>();
  private volatile int childCount;

  /**
   * For readers. It is made at the first read after a change, so that a change takes constant time.
   */
  private volatile @Nullable List<Ledger> childList = List.of();

  private volatile @Nullable Reclaimable arena;
  private volatile boolean closed;
  private volatile @Nullable Refusal lastHit;

  /** Long enough ago, at first, to count for nothing. */
  private volatile long lastLimitHit = System.nanoTime() - Long.MAX_VALUE / 2;

  public Ledger(Budget budget, String name, @Nullable Ledger parent, long limit, long guarantee) {
    this.budget = budget;
    this.name = Checks.name(name);
    this.parent = parent;
    this.limit = Checks.bytes("limit", limit);
    this.guarantee = Checks.range("guarantee", guarantee, 0, limit);
    this.refusalLog = parent == null ? new RefusalLog() : parent.refusalLog;
    this.treeLock = parent == null ? new Object() : parent.treeLock;
  }

  /** Adds a child, unless there is no room for its guarantee. */
  public boolean tryAdopt(Ledger child) {
    synchronized (treeLock) {
      ensureOpen();
      if (room() < child.guarantee) {
        return false;
      }
      children.add(child);
      adjust(0, child.guarantee);
      noteChildren();
      return true;
    }
  }

  private void noteChildren() {
    childList = null;
    childCount = children.size();
  }

  /** Makes this the ledger of one arena. */
  public void attach(Reclaimable arena) {
    this.arena = arena;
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
      closed = true;
      if (parent != null) {
        parent.adjust(0, -unused);
        parent.children.remove(this);
        parent.noteChildren();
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
    adjust(bytes, bytes);
    ownBytes += bytes;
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

  /**
   * Returns the most that its own arena could hold, were all freed that can be. It walks the tree.
   */
  public long ceiling() {
    long ceiling = Long.MAX_VALUE;
    long others = 0;
    for (Ledger node = this, below = null; node != null; below = node, node = node.parent) {
      others += node.floorWithout(below) - (node == this ? reservedBytes() : 0);
      ceiling = Math.min(ceiling, node.limit - others);
    }
    return ceiling;
  }

  /** Returns what guarantees and reservations keep under this budget, leaving out one child. */
  private long floorWithout(@Nullable Ledger leftOut) {
    long floor = reservedBytes();
    for (Ledger child : children()) {
      floor += child == leftOut ? 0 : Math.max(child.guarantee, child.floorWithout(null));
    }
    return floor;
  }

  private long reservedBytes() {
    Reclaimable own = arena;
    return own == null ? 0 : Math.min(ownBytes, own.reservedBytes());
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
    if (parent != null) {
      parent.adjust(heldChange, claim() - claimBefore);
    }
  }

  public void countRefusal(Refusal refusal) {
    FlightEvents.refusal(name, refusal.bytes());
    refusalLog.add(refusal);
    for (Ledger node = this; node != null; node = node.parent) {
      node.refusals.incrementAndGet();
    }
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

  /** Returns the nearest budget, from here to the root, of which that is so. */
  public @Nullable Ledger firstUsedTo(double fraction) {
    return usesAtLeast(fraction) ? this : parent == null ? null : parent.firstUsedTo(fraction);
  }

  /** Notes that a request ran into this limit, whether or not reclaim then made room for it. */
  public void noteLimitHit(Refusal hit) {
    lastHit = hit;
    lastLimitHit = System.nanoTime();
  }

  public @Nullable Refusal lastHit() {
    return lastHit;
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

  boolean hasUnusedGuarantees() {
    return committed > held;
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

  /** Returns the activity of its own arena alone. */
  public long activity() {
    Reclaimable own = arena;
    return own == null ? 0 : own.activity();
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

package io.harena.core.internal.source;

import io.harena.core.Budget;
import io.harena.core.MemorySource.Segment;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The memory that a service's arenas have stopped paying for, but that only the collector can free,
 * since a view may still lead to it. Thread-safe.
 *
 * <pre>
 * allowance = the service's limit, or 16 MiB if that is more
 * excess    = max(0, lingering - allowance)
 * a segment is taken only if held + excess &lt;= limit
 * </pre>
 *
 * <p>The allowance lets an arena that filled the limit be followed by another, though its last view
 * is still in some variable. A close that leaves an excess asks for a collection, and so does
 * housekeeping after a refusal for one. A request does so only in checked mode.
 */
public final class Lingering {
  private static final long MIN_ALLOWANCE = 16 << 20;

  /** Discarded pages keep their page tables, at 8 bytes for each 4 KiB. */
  private static final int BYTES_PER_PAGE_TABLE_BYTE = 512;

  private static final long FIRST_REST_NANOS = 1_000_000_000;
  private static final long LONGEST_REST_NANOS = 64 * FIRST_REST_NANOS;

  /** What services that have closed left behind. It has no limit left to count against. */
  private static final Tally ORPHANS = new Tally();

  private static volatile long orphansAfterCollection;

  /** What waits in {@link Limbo}. That serves new arenas, and so has a bound of its own. */
  final AtomicLong reusableBytes = new AtomicLong();

  private final Tally tally = new Tally();

  /**
   * What checked mode keeps mapped under stale views. A check must not be what refuses a request.
   */
  private final Tally ofChecks = new Tally();

  private final long limit;
  private final Runnable countPause;
  private final AtomicBoolean refused = new AtomicBoolean();

  // Only how often collections are asked for depends on these, so races are benign.
  private volatile long afterCollection;
  private volatile int futileInARow;
  private volatile long restNanos = FIRST_REST_NANOS;
  private volatile long restUntil = System.nanoTime();

  public Lingering(long limit, Runnable countPause) {
    this.limit = limit;
    this.countPause = countPause;
  }

  /** Leaves a segment to the collector, with so many of its bytes still in memory. */
  public void add(SegmentMemory memory, long residentBytes) {
    tally.add(OwnedSegment.keeperOf(memory.segment), cost(memory.segment, residentBytes));
  }

  /** Counts a segment that a channel's call keeps from being given up. */
  Tally.Item addUntilRemoved(Segment segment, long residentBytes) {
    return tally.add(OwnedSegment.keeperOf(segment), cost(segment, residentBytes));
  }

  /** Counts a segment that only checked mode keeps from being released. */
  public void addChecked(Segment segment, long residentBytes) {
    ofChecks.add(OwnedSegment.keeperOf(segment), cost(segment, residentBytes));
  }

  private static long cost(Segment segment, long residentBytes) {
    long bytes = segment.buffer().capacity();
    long ofAddresses = AddressSpace.IS_LIMITED ? bytes : bytes / BYTES_PER_PAGE_TABLE_BYTE;
    return Math.max(residentBytes, ofAddresses);
  }

  /** Takes no lock. */
  public long bytes() {
    return collectable() + reusableBytes.get();
  }

  private long collectable() {
    return tally.sum() + ofChecks.sum();
  }

  /** Tells whether the excess fits in the room that the service's limit has left. */
  public boolean fitsIn(long room) {
    if (excessOf(tally.sum()) > Math.max(0, room)) {
      Tally.update();
      if (excessOf(tally.sum()) > Math.max(0, room)) {
        refused.set(true);
        return false;
      }
    }
    return true;
  }

  private long excessOf(long bytes) {
    // Asked first, as finding the JVM's limit loads its management classes.
    return bytes <= MIN_ALLOWANCE ? 0 : bytes - allowance();
  }

  private long allowance() {
    return Math.max(MIN_ALLOWANCE, limit == Budget.UNLIMITED ? DirectMemoryLimit.BYTES : limit);
  }

  /** Returns a clause for the error of a request that did not fit. */
  public String explainRefusal() {
    return "closed arenas left "
        + tally.sum()
        + " bytes that wait for the garbage collector to find no view of them, and all above "
        + allowance()
        + " count against the limit";
  }

  /** Asks for a collection if there is an excess, and a reason to think that one would help. */
  public void collectIfDue() {
    Tally.update();
    afterCollection = Math.min(afterCollection, collectable());
    // One futile collection may only have met the newest arena's last view. After two the program
    // is keeping views, and the next waits until it has much to look at.
    if (excessOf(collectable()) > 0
        && collectable() - afterCollection > (futileInARow < 2 ? 0 : allowance() / 4)) {
      collect();
    }
  }

  /** Hands over to the process what the closed service has left. */
  public void orphan() {
    Tally.update();
    if (collectable() > 0) {
      orphansAfterCollection = Math.min(orphansAfterCollection, ORPHANS.sum());
      tally.moveTo(ORPHANS);
      ofChecks.moveTo(ORPHANS);
      if (excessOf(ORPHANS.sum()) > 0 && ORPHANS.sum() - orphansAfterCollection > allowance() / 4) {
        collect();
      }
    }
  }

  /** Housekeeping's part: frees what collections have found, and asks for one after a refusal. */
  public void tick() {
    Tally.update();
    Ranges.releaseCollected();
    if (System.nanoTime() - restUntil >= 0
        && refused.getAndSet(false)
        && excessOf(tally.sum()) > 0) {
      collect();
      // Views that the program really keeps must not cost it one collection after another.
      restUntil = System.nanoTime() + restNanos;
      restNanos =
          excessOf(tally.sum()) > 0
              ? Math.min(2 * restNanos, LONGEST_REST_NANOS)
              : FIRST_REST_NANOS;
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  private void collect() {
    long before = collectable() + ORPHANS.sum();
    countPause.run();
    System.gc();
    List.of(tally, ofChecks, ORPHANS).forEach(Tally::recount);
    afterCollection = collectable();
    orphansAfterCollection = ORPHANS.sum();
    boolean futile = before - afterCollection - orphansAfterCollection < allowance() / 4;
    futileInARow = futile ? Math.min(2, futileInARow + 1) : 0;
  }
}

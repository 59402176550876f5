package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.SizeClassStats;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.arena.ManagedArena;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Steps;
import io.harena.core.internal.view.Handles;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/**
 * The skeleton of the arenas whose allocations are slots of buckets. It looks after the memory
 * behind the {@link SlotSupply}: reserving, trimming, counting and closing. A subclass says when
 * the allocation in a slot begins and ends.
 */
abstract class AbstractBucketArena implements ManagedArena {
  /** Of the passes allowed, one asks for the caches and the next finds their segments empty. */
  private static final int MIN_IDLE_PASSES = PASSES_TO_RELEASE - 2;

  final Ledger ledger;
  final BucketTable table;
  final SlotSupply supply;
  final LocalCaches locals;

  private final Account account;
  private final PagePool pages;
  private final Scavenger scavenger;
  private final BucketPool pool;
  private final SlotCaches caches;

  /** Only housekeeping uses it. */
  private long activityAtLastPass;

  AbstractBucketArena(Account account, LongSupplier firstStamp, BucketSizing sizing) {
    this.account = account;
    ledger = account.ledger;
    table = new BucketTable(firstStamp);
    pages = new PagePool(account);
    scavenger = new Scavenger(account, pages.segments);
    pool = new BucketPool(table, pages, sizing);
    caches = new SlotCaches(pool, sizing, account.budget.telemetry::countPause);
    locals = caches.locals;
    supply = new SlotSupply(account, table, pool, caches);
  }

  @Override
  public Account account() {
    return account;
  }

  @Override
  public long allocations() {
    return supply.allocations();
  }

  @Override
  public long frees() {
    return supply.frees();
  }

  @Override
  public long cachedBytes() {
    return caches.sum(SlotCache::cachedBytes);
  }

  public List<SizeClassStats> sizeClasses() {
    return Census.of(table, this::cachedSlots);
  }

  @Override
  public Map<Integer, long[]> largeSlots() {
    return Census.ofLarge(table);
  }

  private long cachedSlots(int sizeClass) {
    return caches.sum(cache -> cache.cachedSlots(sizeClass));
  }

  @Override
  public long usedBytes() {
    return supply.usedBytes();
  }

  @Override
  public long reservedBytes() {
    return pages.reservedBytes();
  }

  @Override
  public void reserve(long bytes) {
    Checks.bytes("reservation", bytes);
    ledger.ensureOpen();
    account.budget.noteUse();
    if (bytes > 0 && scavenger.holdsUnreserved()) {
      caches.drainWithoutPause(false); // So that the segments of a warm-up are empty.
    }
    if (!pages.tryReserve(bytes)) {
      long least = Math.max(PAGE_SIZE, pages.segments.shortfall(bytes));
      account.reclaiming("reserve", bytes, least, () -> pages.tryReserve(bytes) ? 1 : 0);
    }
    caches.deepen(bytes);
  }

  @Override
  public void askForCaches() {
    caches.ask(false);
  }

  @Override
  public boolean awaitsCaches() {
    return caches.anyUndrained() && !caches.silent().isEmpty();
  }

  @Override
  public boolean needsAnotherSweep() {
    return scavenger.holdsUnreserved() && caches.needAnotherSweep();
  }

  @Override
  public boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    Map<Bucket, Integer> cachedSlots = new HashMap<>();
    for (SlotCache cache : caches.silent()) {
      if (cache.isBusy()) {
        return true; // It may have any slot in its hands.
      }
      cache.forEachCached(
          handle -> {
            Bucket bucket = table.get(Handles.id(handle));
            if (bucket != null) {
              cachedSlots.merge(bucket, 1, Integer::sum);
            }
          });
    }
    Map<PagedSegment, Integer> freedBytes = new HashMap<>();
    for (Map.Entry<Bucket, Integer> cached : cachedSlots.entrySet()) {
      Bucket bucket = cached.getKey();
      PagedSegment segment = bucket.segment;
      if (ownRequest && BucketPool.canServe(bucket, bytes)) {
        return true;
      } else if (segment != null && bucket.isEmptyBut(cached.getValue())) {
        freedBytes.merge(segment, bucket.pages * PAGE_SIZE, Integer::sum);
      }
    }
    for (Map.Entry<PagedSegment, Integer> freed : freedBytes.entrySet()) {
      int stillUsed = freed.getKey().usedBytes() - freed.getValue();
      if (stillUsed <= 0 || (ownRequest && freed.getKey().bytes() - stillUsed >= bytes)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public long releaseAllFreeMemory() {
    caches.drainAll();
    pool.dropSpares(0);
    table.forEach(Bucket::dropAttachments);
    return scavenger.releaseEmpty(0);
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    pages.awaitTransit();
    if (!ownRequest && !scavenger.holdsUnreserved()) {
      return scavenger.releaseEmptyDedicated(0);
    }
    caches.drainWithoutPause(true);
    return scavenger.releaseEmpty(0);
  }

  @Override
  public long releaseIdleMemory() {
    caches.sweepEnded();
    dropIdleAttachments();
    if (!scavenger.holdsUnreserved()) {
      // Nothing to gain, so leave the caches and spare buckets of a reserved arena warm.
      if (account.heldBytes() == 0) {
        pool.dropSpares(0);
      }
      return scavenger.releaseEmptyDedicated(MIN_IDLE_PASSES);
    }
    caches.drainIdle();
    pool.dropSpares(MIN_IDLE_PASSES);
    return scavenger.releaseEmpty(MIN_IDLE_PASSES);
  }

  /**
   * Lets the heap follow what is live. A quiet arena keeps no attachment at all, so that it is not
   * what keeps their owner reachable.
   */
  private void dropIdleAttachments() {
    long before = activityAtLastPass;
    activityAtLastPass = activity();
    if (before == activityAtLastPass) {
      table.forEach(Bucket::dropAttachments);
    } else if (!pages.hasReservation()) {
      table.forEach(Bucket::dropIdleAttachments);
    }
  }

  @Override
  public Leftovers countLeaks() {
    caches.drainAll(); // Which waits for the operations in flight, and so for their counts.
    return ManagedArena.super.countLeaks();
  }

  @Override
  public void shutDown() {
    // A local allocator that is still open gives its slots back later, when the table is empty.
    Map<Integer, Bucket> buckets = new HashMap<>();
    table.clear(
        bucket -> {
          buckets.put(bucket.id, bucket);
          endAll(bucket);
        });
    List<PagedSegment> left = new ArrayList<>();
    Steps.runAll(
        List.of(
            scavenger::discardAtClose,
            () -> scavenger.close(left),
            () -> locals.afterClose(cache -> releaseLate(cache, buckets, left))));
  }

  /**
   * Gives back what only a local allocator's cache kept, when the local allocator closes after its
   * arena.
   */
  private void releaseLate(
      SlotCache cache, Map<Integer, Bucket> buckets, List<PagedSegment> abandoned) {
    cache.forEachCached(
        handle -> {
          Bucket bucket = buckets.get(Handles.id(handle));
          if (bucket != null) {
            pool.release(bucket, handle);
          }
        });
    abandoned.forEach(scavenger::releaseIfEmptied);
  }

  /** Ends every life. The slots are never given back, so their pages stay where they are. */
  private void endAll(Bucket bucket) {
    for (int slot = 0; slot < bucket.states.length; slot++) {
      long state = AtomicWords.get(bucket.states, slot);
      // A live state has its handle's stamp.
      while (Handles.isLive(state) && !bucket.tryEnd(state, state)) {
        state = AtomicWords.get(bucket.states, slot);
      }
      if (account.diagnostics.wipes && Handles.isLive(state)) {
        bucket.wipe(state);
      }
    }
  }

  @Override
  public void inspect(Inspection inspection) {
    long cached = IntStream.range(0, SizeClasses.CACHED_COUNT).mapToLong(this::cachedSlots).sum();
    new BucketWalk(inspection, table, pages.segments)
        .run(account.heldBytes(), allocations() - frees() + cached, pool::isListed);
  }
}

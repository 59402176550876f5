package io.harena.concurrent.internal.cache;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.SizeClassStats;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketPool;
import io.harena.concurrent.internal.bucket.BucketSizing;
import io.harena.concurrent.internal.bucket.BucketTable;
import io.harena.concurrent.internal.bucket.BucketWalk;
import io.harena.concurrent.internal.bucket.Census;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.concurrent.internal.page.Scavenger;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.arena.ManagedArena;
import io.harena.core.internal.budget.Ledger;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.Steps;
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
  final ThreadCaches caches;
  final PagePool pages;
  final Scavenger scavenger;
  final BucketPool pool;

  private final Account account;

  /** Only housekeeping uses it. */
  private long activityAtLastPass;

  AbstractBucketArena(Account account, LongSupplier firstGeneration, BucketSizing sizing) {
    this.account = account;
    ledger = account.ledger;
    table = new BucketTable(firstGeneration);
    pages = new PagePool(account);
    scavenger = pages.scavenger;
    pool = new BucketPool(table, pages, sizing);
    caches = new ThreadCaches(account, table, pool, sizing);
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
    return caches.threads.sum(ThreadCache::cachedBytes);
  }

  public List<SizeClassStats> sizeClasses() {
    return Census.of(table, this::cachedSlots);
  }

  @Override
  public Map<Integer, long[]> largeSlots() {
    return Census.ofLarge(table);
  }

  private long cachedSlots(int sizeClass) {
    return caches.threads.sum(cache -> cache.cachedSlots(sizeClass));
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
      long least = Math.max(PAGE_SIZE, pages.shortfall(bytes));
      account.reclaiming("reserve", bytes, least, () -> pages.tryReserve(bytes) ? 1 : 0);
    }
    ledger.reservationChanged();
    caches.depths.deepen(bytes);
  }

  @Override
  public void askForCaches() {
    caches.ask(false);
  }

  @Override
  public boolean awaitsCaches() {
    return caches.hasSilent();
  }

  @Override
  public boolean needsAnotherSweep() {
    return caches.hasUnanswered();
  }

  @Override
  public boolean wouldPauseHelp(long bytes, boolean ownRequest) {
    return caches.wouldPauseHelp(bytes, ownRequest);
  }

  @Override
  public long releaseAllFreeMemory() {
    caches.drainAll();
    pool.dropSpares(0);
    dropTenants();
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
    dropIdleTenants();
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
   * Lets the heap follow what is live. A quiet arena keeps no tenant at all, so that it is not what
   * keeps their owner reachable.
   */
  private void dropIdleTenants() {
    long before = activityAtLastPass;
    activityAtLastPass = activity();
    if (before == activityAtLastPass) {
      dropTenants();
    } else if (!pages.hasReservation()) {
      table.forEach(Bucket::dropIdleTenants);
    }
  }

  private void dropTenants() {
    table.forEach(Bucket::dropTenants);
    caches.threads.forEach(ThreadCache::dropTenant);
  }

  @Override
  public Leftovers countLeaks() {
    caches.drainAll(); // Which waits for those who are in a cache, and so for their counts.
    return ManagedArena.super.countLeaks();
  }

  @Override
  public void shutDown() {
    table.clear(bucket -> bucket.endAll(account.diagnostics.wipes));
    Steps.runAll(List.of(scavenger::discardAtClose, scavenger::close));
  }

  @Override
  public void inspect(Inspection inspection) {
    long cached = IntStream.range(0, SizeClasses.CACHED_COUNT).mapToLong(this::cachedSlots).sum();
    new BucketWalk(inspection, table, pages)
        .run(account.heldBytes(), allocations() - frees() + cached, pool::isListed);
  }
}

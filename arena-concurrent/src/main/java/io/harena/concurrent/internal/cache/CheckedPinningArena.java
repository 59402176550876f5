package io.harena.concurrent.internal.cache;

import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.Checker;
import io.harena.core.internal.diagnostics.Guards;
import io.harena.core.internal.diagnostics.Quarantine;

/**
 * A {@link ConcurrentSlotArena} in checked mode: the same arena with room for guards in each slot.
 * Thread-safe.
 */
final class CheckedPinningArena extends PinningSlotArena {
  private final Checker checker;
  private final Quarantine quarantine;
  private final Guards guards;
  private final int size;

  CheckedPinningArena(Account account, int size, int bucketLength) {
    this(account, size, bucketLength, Guards.around(size, Allocator.DEFAULT_ALIGNMENT));
  }

  private CheckedPinningArena(Account account, int size, int bucketLength, Guards guards) {
    super(account, guards.plus(size), Math.min(bucketLength, longestBucket(guards.plus(size))));
    this.checker = account.diagnostics.checker();
    this.quarantine = checker.quarantine;
    this.guards = guards;
    this.size = size;
  }

  @Override
  public int recordSize() {
    return size;
  }

  @Override
  Block viewNew(Block block, Bucket bucket, long handle) {
    return checker
        .begin(bucket.segmentMemory, bucket.offsetOf(Slots.of(handle)), guards, size, handle, true)
        .view(block);
  }

  @Override
  Block view(Block block, Bucket bucket, long handle) {
    CheckedAllocation record = checker.find(handle);
    if (record == null) {
      throw ledger.notLive(handle);
    }
    return record.view(block);
  }

  @Override
  void recycle(Bucket bucket, long handle) {
    CheckedAllocation record = checker.find(handle);
    if (record == null || !checker.end(record) || ledger.isClosed()) {
      super.recycle(bucket, handle);
    } else {
      quarantine.admit(guards.plus(size), () -> super.recycle(bucket, handle));
    }
  }

  @Override
  public void release(long handle) {
    super.release(handle);
    checker.throwFaults();
  }

  @Override
  public boolean remove(long handle) {
    boolean removed = super.remove(handle);
    if (!ledger.isClosed()) { // Close removes them all, and throws at its end.
      checker.throwFaults();
    }
    return removed;
  }

  @Override
  InvalidHandleException unpinned(long handle) {
    CheckedAllocation record = checker.find(handle);
    InvalidHandleException plain = super.unpinned(handle);
    return record != null && record.isLive() ? plain : checker.explain(handle, plain);
  }
}

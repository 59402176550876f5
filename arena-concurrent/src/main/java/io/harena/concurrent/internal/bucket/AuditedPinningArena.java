package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.audit.Auditor;
import io.harena.core.internal.audit.Guards;
import io.harena.core.internal.audit.Quarantine;
import io.harena.core.internal.audit.Tracked;
import io.harena.core.internal.budget.Account;

/**
 * A {@link ConcurrentSlotArena} in checked mode: the same arena with room for guards in each slot.
 * Thread-safe.
 */
final class AuditedPinningArena extends PinningSlotArena {
  private final Auditor auditor;
  private final Quarantine quarantine;
  private final Guards guards;
  private final int size;

  AuditedPinningArena(Account account, int size, int bucketLength) {
    this(account, size, bucketLength, Guards.around(size, Allocator.DEFAULT_ALIGNMENT));
  }

  private AuditedPinningArena(Account account, int size, int bucketLength, Guards guards) {
    super(account, guards.plus(size), Math.min(bucketLength, longestBucket(guards.plus(size))));
    this.auditor = account.oversight.auditor();
    this.quarantine = account.oversight.quarantine;
    this.guards = guards;
    this.size = size;
  }

  @Override
  public int recordSize() {
    return size;
  }

  @Override
  Block viewNew(Block block, Bucket bucket, long handle) {
    return auditor
        .begin(bucket.memory, bucket.offsetOf(handle), guards, size, handle, true)
        .view(block);
  }

  @Override
  Block view(Block block, Bucket bucket, long handle) {
    Tracked record = auditor.find(handle);
    if (record == null) {
      throw budget.notLive(handle);
    }
    return record.view(block);
  }

  @Override
  void recycle(Bucket bucket, long handle) {
    Tracked record = auditor.find(handle);
    if (record == null || !auditor.end(record) || budget.isClosed()) {
      super.recycle(bucket, handle);
    } else {
      quarantine.admit(guards.plus(size), () -> super.recycle(bucket, handle));
    }
  }

  @Override
  public void release(long handle) {
    super.release(handle);
    auditor.throwFaults();
  }

  @Override
  public boolean remove(long handle) {
    boolean removed = super.remove(handle);
    if (!budget.isClosed()) { // Close removes them all, and throws at its end.
      auditor.throwFaults();
    }
    return removed;
  }

  @Override
  InvalidHandleException unpinned(long handle) {
    Tracked record = auditor.find(handle);
    InvalidHandleException plain = super.unpinned(handle);
    return record != null && record.isLive() ? plain : auditor.explain(handle, plain);
  }

  @Override
  public long trim() {
    quarantine.releaseAll();
    return super.trim();
  }
}

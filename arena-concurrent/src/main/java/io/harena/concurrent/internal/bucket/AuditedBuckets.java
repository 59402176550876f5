package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.SizeClassStats;
import io.harena.core.internal.budget.Account;
import io.harena.core.internal.checked.AuditedAllocator;
import java.util.List;

/** A {@link BucketAllocator} in checked mode. Thread-safe. */
public final class AuditedBuckets extends AuditedAllocator<BucketArena> implements BucketAllocator {
  private final OwnedBuffers owned;

  AuditedBuckets(Account account) {
    super(new BucketArena(account), account);
    owned = new OwnedBuffers(this, account);
  }

  @Override
  public OwnedBuffer allocateOwned(int size) {
    return owned.allocate(size);
  }

  @Override
  public List<SizeClassStats> sizeClasses() {
    return inner.sizeClasses();
  }
}

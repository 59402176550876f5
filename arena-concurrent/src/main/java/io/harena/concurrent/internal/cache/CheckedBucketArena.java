package io.harena.concurrent.internal.cache;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.SizeClassStats;
import io.harena.core.Registration;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.CheckedAllocation;
import io.harena.core.internal.diagnostics.CheckedAllocator;
import io.harena.core.internal.view.Handles;
import java.util.List;
import java.util.function.LongConsumer;

/** A {@link BucketAllocator} in checked mode. Thread-safe. */
public final class CheckedBucketArena extends CheckedAllocator<BucketArena>
    implements BucketAllocator {
  private final OwnedBuffers owned;

  CheckedBucketArena(Account account) {
    super(new BucketArena(account), account.diagnostics.checker());
    owned = new OwnedBuffers(this, account);
  }

  @Override
  public OwnedBuffer allocateOwned(int size) {
    return owned.allocate(size);
  }

  @Override
  public LocalAllocator local() {
    inner.ledger.ensureOpen();
    return new LocalBucketAllocator(this);
  }

  @Override
  public void retain(long handle) {
    if (!tryRetain(handle)) {
      throw invalid(handle);
    }
  }

  @Override
  public boolean tryRetain(long handle) {
    CheckedAllocation allocation = checker.find(handle);
    return allocation != null
        && allocation.isLive()
        && allocation.owners.updateAndGet(count -> count == 0 ? 0 : Handles.oneMoreOwner(count))
            > 0;
  }

  @Override
  public long reallocate(long handle, int size) {
    return Compactor.unoffered(handle, size, super::reallocate);
  }

  @Override
  public long relocate(long handle) {
    CheckedAllocation from = live(handle);
    long place = from.owners.get() > 1 ? NONE : inner.allocateDenser(handle);
    if (place == NONE) {
      return live(handle).handle; // Again, as a free may be why there is no place.
    }
    long moved = relocate(from, place);
    inner.account().relocatedBytes.addAndGet(moved == handle ? 0 : from.size());
    return moved;
  }

  @Override
  public Registration onCompact(LongConsumer callback) {
    return inner.register(new CompactionCallback(this, owned, callback));
  }

  @Override
  public long compact(long maxBytes) {
    return inner.compact(maxBytes);
  }

  @Override
  public List<SizeClassStats> sizeClasses() {
    return inner.sizeClasses();
  }
}

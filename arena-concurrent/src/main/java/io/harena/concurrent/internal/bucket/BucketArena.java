package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.SiteSampler;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import io.harena.core.internal.view.RawMemory;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The bucket allocator's top level: it checks handles, and begins and ends allocations in slots
 * that {@link SlotSupply} finds. An allocation and its free cost one atomic between them, the CAS
 * that settles racing frees.
 */
public final class BucketArena extends AbstractBucketArena
    implements BucketAllocator, SlotLender.Provider {

  final @Nullable SiteSampler sampler;
  private final OwnedBuffers owned;

  public static BucketAllocator open(Account account) {
    return account.diagnostics.isChecked()
        ? new CheckedBucketArena(account)
        : new BucketArena(account);
  }

  BucketArena(Account account) {
    this(account, Handles::randomFirstStamp);
  }

  BucketArena(Account account, LongSupplier firstStamp) {
    super(
        account,
        firstStamp,
        BucketSizing.scaledTo(() -> Math.max(account.heldBytes(), account.ledger.fairShare())));
    sampler = account.diagnostics.startSampling(this::owns);
    owned = new OwnedBuffers(this, account);
    account.attach(this);
  }

  /** Not inherited, which would cost a second dispatch where a call site sees many allocators. */
  @Override
  public long allocate(int size) {
    return allocate(size, DEFAULT_ALIGNMENT);
  }

  @Override
  public long allocate(int size, Block view) {
    BoundBlock block = (BoundBlock) Objects.requireNonNull(view, "view");
    long handle = supply.take(size, DEFAULT_ALIGNMENT, true);
    table.bind(block, begin(handle, size, DEFAULT_ALIGNMENT), handle, size);
    return handle;
  }

  @Override
  public long allocate(int size, int alignment) {
    Checks.alignment(alignment);
    long handle = supply.take(size, alignment, true);
    begin(handle, size, alignment);
    return handle;
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    Checks.alignment(alignment);
    long handle = supply.take(size, alignment, false);
    if (handle != NONE) {
      begin(handle, size, alignment);
    }
    return handle;
  }

  Bucket begin(long handle, int size, int alignment) {
    Bucket bucket = bucketOf(handle);
    bucket.begin(handle, size, alignment);
    if (sampler != null) {
      sampler.offer(handle, size);
    }
    return bucket;
  }

  @Override
  public OwnedBuffer allocateOwned(int size) {
    return owned.allocate(size);
  }

  @Override
  public LocalAllocator local() {
    ledger.ensureOpen();
    return new CachingLocalAllocator(this);
  }

  @Override
  public void free(long handle) {
    Bucket bucket = bucketOf(handle);
    long state = bucket.state(handle);
    if (Handles.isUnsharedAs(state, handle) && bucket.tryEnd(handle, state)) {
      supply.takeBack(bucket, Handles.successor(handle), bucket.sizeIn(state));
    } else {
      release(bucket, handle, supply);
    }
  }

  /** Drops an owner, of however many. */
  void release(Bucket bucket, long handle, SlotRoute route) {
    int size = bucket.release(handle);
    if (size == Bucket.NOT_LIVE) {
      throw invalid(handle);
    } else if (size != Bucket.STILL_OWNED) {
      route.takeBack(bucket, Handles.successor(handle), size);
    }
  }

  @Override
  public void retain(long handle) {
    if (!bucketOf(handle).tryRetain(handle)) {
      throw invalid(handle);
    }
  }

  @Override
  public boolean tryRetain(long handle) {
    locals.requireAtomicFrees();
    Bucket bucket = table.get(Handles.id(handle));
    return bucket != null && bucket.tryRetain(handle);
  }

  @Override
  public Block view(long handle, Block block) {
    Bucket bucket = bucketOf(handle);
    return table.bind((BoundBlock) block, bucket, handle, sizeOf(bucket, handle));
  }

  @Override
  public UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    Bucket bucket = bucketOf(handle);
    int size = sizeOf(bucket, handle);
    return RawMemory.wrap(bucket.forUsers(), bucket.offsetOf(handle), size, buffer);
  }

  @Override
  public ByteBuffer asByteBuffer(long handle) {
    Bucket bucket = bucketOf(handle);
    int size = sizeOf(bucket, handle);
    return RawMemory.slice(bucket.forUsers(), bucket.offsetOf(handle), size);
  }

  @Override
  public long address(long handle) {
    Bucket bucket = bucketOf(handle);
    layout(bucket, handle, bucket.state(handle));
    return bucket.addressForUsers() + bucket.offsetOf(handle);
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    return zeroed(allocate(size, alignment), size);
  }

  long zeroed(long handle, int size) {
    Bucket bucket = bucketOf(handle);
    RawMemory.zero(bucket.memory, bucket.offsetOf(handle), size);
    return handle;
  }

  @Override
  public long reallocate(long handle, int size) {
    return reallocate(handle, size, supply);
  }

  long reallocate(long handle, int size, SlotRoute route) {
    Checks.size(size);
    Bucket bucket = bucketOf(handle);
    long state = bucket.state(handle);
    long layout = layout(bucket, handle, state);
    if (Handles.owners(state) > 1) {
      throw Handles.notSoleOwner(handle, Handles.owners(state));
    }
    int oldSize = bucket.sizeIn(layout);
    int alignment = Handles.alignment(layout);
    long moved = supply.takeToResize(route, bucket, oldSize, size, alignment);
    if (moved != NONE) {
      begin(moved, size, alignment);
    }
    // The old life ends before the copy, so that a racing free cannot take the bytes away.
    RuntimeException lostRace = endAsSoleOwner(bucket, handle, state);
    if (lostRace != null) {
      if (moved != NONE) {
        release(bucketOf(moved), moved, route);
      }
      throw lostRace;
    } else if (moved == NONE) {
      long resized = supply.renew(bucket, Handles.successor(handle));
      begin(resized, size, alignment);
      route.countResize(oldSize, size);
      return resized;
    }
    Bucket target = bucketOf(moved);
    int length = Math.min(oldSize, size);
    target.memory.put(target.offsetOf(moved), bucket.memory, bucket.offsetOf(handle), length);
    route.takeBack(bucket, Handles.successor(handle), oldSize);
    return moved;
  }

  /** Returns null, or the error if another thread has freed the allocation or is sharing it. */
  private @Nullable RuntimeException endAsSoleOwner(Bucket bucket, long handle, long seen) {
    for (long state = seen; !bucket.tryEnd(handle, state); ) {
      state = bucket.freshState(handle);
      if (!Handles.isLiveAs(state, handle)) {
        return invalid(handle);
      } else if (Handles.owners(state) > 1) {
        return Handles.notSoleOwner(handle, Handles.owners(state));
      }
    }
    return null;
  }

  @Override
  public int size(long handle) {
    return sizeOf(bucketOf(handle), handle);
  }

  @Override
  public boolean owns(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    return bucket != null && Handles.isLiveAs(bucket.freshState(handle), handle);
  }

  @Override
  public SlotLender lender() {
    account().exposeAll();
    return supply;
  }

  Bucket bucketOf(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    if (bucket == null) {
      throw invalid(handle);
    }
    return bucket;
  }

  private int sizeOf(Bucket bucket, long handle) {
    long state = bucket.state(handle);
    return bucket.sizeIn(
        Handles.isUnsharedAs(state, handle) ? state : layout(bucket, handle, state));
  }

  private long layout(Bucket bucket, long handle, long state) {
    long layout = bucket.layout(handle, state);
    if (layout == 0) {
      throw invalid(handle);
    }
    return layout;
  }

  private InvalidHandleException invalid(long handle) {
    return ledger.notLive(handle);
  }

  @Override
  public String toString() {
    return "BucketAllocator[" + budget() + "]";
  }
}

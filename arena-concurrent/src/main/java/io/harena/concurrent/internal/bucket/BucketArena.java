package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.SizeClassStats;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.CheckedBlock;
import io.harena.core.internal.Checks;
import io.harena.core.internal.Handles;
import io.harena.core.internal.RawMemory;
import io.harena.core.internal.audit.Sampler;
import io.harena.core.internal.budget.Account;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.LongSupplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The bucket allocator's top level: it checks handles, and begins and ends lives in slots that
 * {@link SlotSupply} finds. An allocation and its free cost one atomic between them, the CAS that
 * settles racing frees.
 */
public final class BucketArena extends ArenaOfBuckets implements BucketAllocator {

  private final @Nullable Sampler sampler;
  private final OwnedBuffers owned;

  public static BucketAllocator open(Account account) {
    return account.oversight.isChecked() ? new AuditedBuckets(account) : new BucketArena(account);
  }

  BucketArena(Account account) {
    this(account, Handles::randomFirstStamp);
  }

  BucketArena(Account account, LongSupplier firstStamp) {
    super(account, firstStamp, SizeClasses::slotsPerBucket);
    sampler = account.oversight.startSampling(this::owns);
    owned = new OwnedBuffers(this, account);
    account.attach(holder);
  }

  /** Not inherited, which would cost a second dispatch where a call site sees many allocators. */
  @Override
  public long allocate(int size) {
    return allocate(size, DEFAULT_ALIGNMENT);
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

  private void begin(long handle, int size, int alignment) {
    bucketOf(handle).begin(handle, size, alignment);
    if (sampler != null) {
      sampler.offer(handle, size);
    }
  }

  @Override
  public OwnedBuffer allocateOwned(int size) {
    return owned.allocate(size);
  }

  @Override
  public void free(long handle) {
    Bucket bucket = bucketOf(handle);
    long state = liveState(bucket, handle);
    if (!bucket.tryEnd(handle, state)) {
      throw invalid(handle);
    }
    supply.takeBack(bucket, Handles.successor(handle), bucket.sizeIn(state));
  }

  @Override
  public Block view(long handle, Block block) {
    Bucket bucket = bucketOf(handle);
    long state = liveState(bucket, handle);
    return table.bind((CheckedBlock) block, bucket, handle, state, bucket.sizeIn(state));
  }

  @Override
  public UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    Bucket bucket = bucketOf(handle);
    int size = bucket.sizeIn(liveState(bucket, handle));
    return RawMemory.wrap(bucket.memory, bucket.offsetOf(handle), size, buffer);
  }

  @Override
  public ByteBuffer asByteBuffer(long handle) {
    Bucket bucket = bucketOf(handle);
    int size = bucket.sizeIn(liveState(bucket, handle));
    return RawMemory.slice(bucket.memory, bucket.offsetOf(handle), size);
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    long handle = allocate(size, alignment);
    Bucket bucket = bucketOf(handle);
    RawMemory.zero(bucket.memory, bucket.offsetOf(handle), size);
    return handle;
  }

  @Override
  public long reallocate(long handle, int size) {
    Checks.size(size);
    Bucket bucket = bucketOf(handle);
    long state = liveState(bucket, handle);
    int oldSize = bucket.sizeIn(state);
    int alignment = Handles.alignment(state);
    long moved = supply.takeToResize(bucket, oldSize, size, alignment);
    if (moved != NONE) {
      begin(moved, size, alignment);
      return move(handle, bucket, state, moved);
    } else if (!bucket.tryEnd(handle, state)) {
      throw invalid(handle);
    }
    long resized = supply.renew(bucket, Handles.successor(handle));
    begin(resized, size, alignment);
    supply.countResize(oldSize, size);
    return resized;
  }

  /** Ends the old life before it copies, so that a racing free cannot take the bytes away. */
  private long move(long from, Bucket source, long state, long to) {
    if (!source.tryEnd(from, state)) {
      free(to);
      throw invalid(from);
    }
    Bucket target = bucketOf(to);
    int length = Math.min(source.sizeIn(state), size(to));
    target.memory.put(target.offsetOf(to), source.memory, source.offsetOf(from), length);
    supply.takeBack(source, Handles.successor(from), source.sizeIn(state));
    return to;
  }

  @Override
  public int size(long handle) {
    Bucket bucket = bucketOf(handle);
    return bucket.sizeIn(liveState(bucket, handle));
  }

  @Override
  public boolean owns(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    return bucket != null && Handles.isLiveAs(bucket.freshState(handle), handle);
  }

  public SlotSupply lender() {
    return supply;
  }

  public Bucket bucketOf(long handle) {
    Bucket bucket = table.get(Handles.id(handle));
    if (bucket == null) {
      throw invalid(handle);
    }
    return bucket;
  }

  private long liveState(Bucket bucket, long handle) {
    long state = bucket.state(handle);
    if (!Handles.isLiveAs(state, handle)) {
      throw invalid(handle);
    }
    return state;
  }

  private InvalidHandleException invalid(long handle) {
    return budget.notLive(handle);
  }

  @Override
  public List<SizeClassStats> sizeClasses() {
    return holder.sizeClasses();
  }

  @Override
  public String toString() {
    return "BucketAllocator[" + budget + "]";
  }
}

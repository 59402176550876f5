package io.harena.concurrent.internal.cache;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.LocalAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketSizing;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.concurrent.internal.thread.ThreadTable;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.Registration;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.diagnostics.Inspection;
import io.harena.core.internal.diagnostics.SiteSampler;
import io.harena.core.internal.support.Checks;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import io.harena.core.internal.view.RawMemory;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.agrona.concurrent.UnsafeBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The one {@link BucketAllocator}: it checks handles, and begins and ends lives in the slots that
 * {@link SlotSupply} finds.
 */
public final class BucketArena extends AbstractBucketArena
    implements BucketAllocator, SlotLender.Provider {

  final @Nullable SiteSampler sampler;
  private final OwnedBuffers owned;
  private final @Nullable ThreadCache[] cachesByThreadId;

  /** Whether there is a borrower, whose use of a slot leaves no trace in its generation. */
  private volatile boolean lends;

  private final Compactor.Resizer resizer = this::resize;

  /** Made by the first {@link #onCompact}. */
  private final AtomicReference<@Nullable Compactor> compactor = new AtomicReference<>();

  public static BucketAllocator open(Account account) {
    return account.diagnostics.isChecked()
        ? new CheckedBucketArena(account)
        : new BucketArena(account);
  }

  BucketArena(Account account) {
    this(account, Slots::randomGeneration);
  }

  BucketArena(Account account, LongSupplier firstGeneration) {
    super(
        account,
        firstGeneration,
        BucketSizing.scaledTo(
            () -> Math.max(account.heldBytes(), account.ledger.fairShare()),
            account.ledger::unreservedBytes));
    sampler = account.diagnostics.startSampling(this::owns);
    cachesByThreadId = caches.threads.byThreadId;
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
    return allocate(size, DEFAULT_ALIGNMENT, block, true);
  }

  @Override
  public long allocate(int size, int alignment) {
    Checks.alignment(alignment);
    return allocate(size, alignment, null, true);
  }

  @Override
  public long tryAllocate(int size, int alignment) {
    Checks.alignment(alignment);
    return allocate(size, alignment, null, false);
  }

  private @Nullable ThreadCache cacheOfThread() {
    return ThreadTable.ownIn(cachesByThreadId, Thread.currentThread());
  }

  private long allocate(int size, int alignment, @Nullable BoundBlock view, boolean required) {
    ThreadCache cache = cacheOfThread();
    long handle = cache == null ? NONE : cache.tryAllocate(size, alignment, view);
    return handle != NONE
        ? offer(sampler, handle, size)
        : allocateSlowly(size, alignment, view, required);
  }

  private long allocateSlowly(
      int size, int alignment, @Nullable BoundBlock view, boolean required) {
    return Slow.allocate(this, size, alignment, view, required);
  }

  /** Allocates with no help from the fast path. */
  private long allocateAnyhow(
      int size, int alignment, @Nullable BoundBlock view, boolean required) {
    int slot = supply.take(size, alignment, required);
    if (slot == NO_SLOT) {
      return NONE;
    }
    long handle = begin(slot, size, alignment);
    if (view != null) {
      table.bind(view, supply.bucketOf(slot), slot, handle, size);
    }
    return handle;
  }

  private long begin(int slot, int size, int alignment) {
    return offer(sampler, supply.bucketOf(slot).begin(slot, size, alignment), size);
  }

  static long offer(@Nullable SiteSampler sampler, long handle, int size) {
    if (sampler != null) {
      sampler.offer(handle, size);
    }
    return handle;
  }

  @Override
  public OwnedBuffer allocateOwned(int size) {
    return owned.allocate(size);
  }

  @Override
  public LocalAllocator local() {
    ledger.ensureOpen();
    return new LocalBucketAllocator(this);
  }

  @Override
  public void free(long handle) {
    ThreadCache cache = cacheOfThread();
    if (cache == null || !cache.tryFree(handle, /* atomically= */ true)) {
      freeSlowly(handle);
    }
  }

  private void freeSlowly(long handle) {
    Slow.free(this, handle);
  }

  /** Drops an owner, of however many. */
  private void dropOwner(long handle) {
    Bucket bucket = bucketOf(handle);
    int size = bucket.release(handle);
    if (size == Bucket.NOT_LIVE) {
      throw invalid(handle);
    } else if (size != Bucket.STILL_OWNED) {
      supply.recycle(bucket, handle, size);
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
    caches.requireAtomicFrees();
    Bucket bucket = table.of(handle);
    return bucket != null && bucket.tryRetain(handle);
  }

  @Override
  public Block view(long handle, Block block) {
    Bucket bucket = bucketOf(handle);
    return table.bind((BoundBlock) block, bucket, Slots.of(handle), handle, sizeOf(bucket, handle));
  }

  @Override
  public UnsafeBuffer wrap(long handle, UnsafeBuffer buffer) {
    Bucket bucket = bucketOf(handle);
    int size = sizeOf(bucket, handle);
    return RawMemory.wrap(bucket.forUsers(), bucket.offsetOf(Slots.of(handle)), size, buffer);
  }

  @Override
  public ByteBuffer asByteBuffer(long handle) {
    Bucket bucket = bucketOf(handle);
    int size = sizeOf(bucket, handle);
    return RawMemory.slice(bucket.forUsers(), bucket.offsetOf(Slots.of(handle)), size);
  }

  @Override
  public long address(long handle) {
    Bucket bucket = bucketOf(handle);
    layout(bucket, handle, bucket.state(handle));
    return bucket.addressForUsers() + bucket.offsetOf(Slots.of(handle));
  }

  @Override
  public long allocateZeroed(int size, int alignment) {
    long handle = allocate(size, alignment);
    Bucket bucket = bucketOf(handle);
    if (lends || !bucket.isFirstOnZeros(handle)) {
      RawMemory.zero(bucket.memory, bucket.offsetOf(Slots.of(handle)), size);
    }
    return handle;
  }

  @Override
  public long reallocate(long handle, int size) {
    return compactor.get() == null
        ? resize(handle, size)
        : Compactor.unoffered(handle, size, resizer);
  }

  private long resize(long handle, int size) {
    Checks.size(size);
    Bucket bucket = bucketOf(handle);
    long state = bucket.state(handle);
    long layout = layout(bucket, handle, state);
    if (Slots.owners(state) > 1) {
      throw Handles.notSoleOwner(handle, Slots.owners(state));
    }
    int oldSize = bucket.sizeIn(layout);
    int alignment = Slots.alignment(layout);
    int slot =
        Slots.canRenew(handle)
            ? supply.takeToResize(bucket, oldSize, size, alignment)
            : supply.take(size, alignment, true);
    long moved = slot == NO_SLOT ? NONE : begin(slot, size, alignment);
    // The old life ends before the copy, so that a racing free cannot take the bytes away.
    int owners = endAsSoleOwner(bucket, handle, state);
    if (owners != 1) {
      if (moved != NONE) {
        free(moved);
      }
      throw owners == 0 ? invalid(handle) : Handles.notSoleOwner(handle, owners);
    } else if (moved == NONE) {
      supply.countResize(oldSize, size);
      return begin(Slots.of(handle), size, alignment);
    }
    bucket.copy(Slots.of(handle), bucketOf(moved), slot, Math.min(oldSize, size));
    supply.recycle(bucket, handle, oldSize);
    return moved;
  }

  /** Ends a life if it has one owner, and returns how many it had, which may be none by now. */
  private static int endAsSoleOwner(Bucket bucket, long handle, long seen) {
    for (long state = seen; !bucket.tryEnd(handle, state); ) {
      state = bucket.freshState(handle);
      int owners = Slots.isLiveAs(state, handle) ? Slots.owners(state) : 0;
      if (owners != 1) {
        return owners;
      }
    }
    return 1;
  }

  @Override
  public long relocate(long handle) {
    Bucket bucket = bucketOf(handle);
    long state = bucket.freshState(handle);
    long layout = layout(bucket, handle, state);
    int slot = Slots.owners(state) > 1 ? NO_SLOT : takeToRelocate(bucket, layout);
    if (slot == NO_SLOT) {
      return handle;
    }
    int size = Slots.size(layout);
    Bucket target = supply.bucketOf(slot);
    int owners = endAsSoleOwner(bucket, handle, state);
    if (owners != 1) {
      supply.endRelocation(target, slot, /* moved= */ false);
      if (owners == 0) {
        throw invalid(handle);
      }
      return handle;
    }
    bucket.copy(Slots.of(handle), target, slot, size);
    VarHandle.releaseFence(); // Another thread's compaction may find the new life at once.
    long moved = target.begin(slot, size, Slots.alignment(layout));
    supply.endRelocation(bucket, Slots.of(handle), /* moved= */ true);
    account().relocatedBytes.addAndGet(size);
    if (sampler != null) {
      sampler.rename(handle, moved);
    }
    return moved;
  }

  private int takeToRelocate(Bucket from, long layout) {
    return from.isDedicated()
        ? NO_SLOT
        : supply.takeToRelocate(from, Slots.size(layout), Slots.alignment(layout));
  }

  /** Allocates where {@link #relocate} would move to, or returns {@code NONE}. For checked mode. */
  long allocateDenser(long handle) {
    Bucket bucket = table.of(handle);
    long layout = bucket == null ? 0 : bucket.layout(handle, bucket.freshState(handle));
    int slot = bucket == null || layout == 0 ? NO_SLOT : takeToRelocate(bucket, layout);
    int size = Slots.size(layout);
    return slot == NO_SLOT
        ? NONE
        : begin(supply.counted(null, slot, size), size, Slots.alignment(layout));
  }

  @Override
  public Registration onCompact(LongConsumer callback) {
    return register(new CompactionCallback(this, owned, callback));
  }

  Registration register(CompactionCallback callback) {
    ledger.ensureOpen();
    caches.requireAtomicFrees(); // A plain one would undo a racing relocation.
    Compactor made = compactor.updateAndGet(old -> old != null ? old : new Compactor(this));
    return Objects.requireNonNull(made).register(callback);
  }

  @Override
  public long compact(long maxBytes) {
    Checks.bytes("maxBytes", maxBytes);
    ledger.ensureOpen();
    Compactor own = compactor.get();
    return own == null ? 0 : own.compact(maxBytes);
  }

  @Override
  public long compactFor(long bytes, boolean ownRequest) {
    Compactor own = compactor.get();
    return own == null ? 0 : own.stepFor(bytes, ownRequest);
  }

  @Override
  public boolean isCompacting() {
    Compactor own = compactor.get();
    return own != null && own.isWorthAwaiting();
  }

  @Override
  public void noteStalledCompaction() {
    Compactor own = compactor.get();
    if (own != null) {
      own.noteStall();
    }
  }

  @Override
  public boolean needsAnotherSweep() {
    Compactor own = compactor.get();
    return super.needsAnotherSweep() || (own != null && own.mayHelpOthers());
  }

  @Override
  public void inspect(Inspection inspection) {
    Compactor own = compactor.get();
    if (own != null && own.isRunning()) {
      inspection.describe("a compaction is under way");
    } else {
      super.inspect(inspection);
    }
  }

  @Override
  public void shutDown() {
    Compactor own = compactor.get();
    try {
      if (own != null) {
        own.close();
      }
    } finally {
      super.shutDown();
    }
  }

  @Override
  public int size(long handle) {
    return sizeOf(bucketOf(handle), handle);
  }

  @Override
  public boolean owns(long handle) {
    Bucket bucket = table.of(handle);
    return bucket != null && Slots.isLiveAs(bucket.freshState(handle), handle);
  }

  @Override
  public SlotLender lender() {
    lends = true;
    account().exposeAll();
    return supply;
  }

  Bucket bucketOf(long handle) {
    Bucket bucket = table.of(handle);
    if (bucket == null) {
      throw invalid(handle);
    }
    return bucket;
  }

  private int sizeOf(Bucket bucket, long handle) {
    long state = bucket.state(handle);
    return bucket.sizeIn(Slots.isUnsharedAs(state, handle) ? state : layout(bucket, handle, state));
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

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static long allocate(
        BucketArena arena, int size, int alignment, @Nullable BoundBlock view, boolean required) {
      return arena.allocateAnyhow(size, alignment, view, required);
    }

    static void free(BucketArena arena, long handle) {
      arena.dropOwner(handle);
    }
  }
}

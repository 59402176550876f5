package io.harena.concurrent.internal.cache;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.core.Allocator.DEFAULT_ALIGNMENT;
import static io.harena.core.Allocator.NONE;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketSizing;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.arena.Leftovers;
import io.harena.core.internal.support.AtomicWords;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * The one {@link ConcurrentSlotArena}: the bucket allocator's slots, with the low bits of each
 * state word holding a visible flag and a count of pins.
 *
 * <pre>
 * free --fill, publish--&gt; visible + pins --remove--&gt; pins --last release--&gt; next generation, free
 * </pre>
 *
 * <p>Generation, flag and count change together in one CAS, so a pin can never land on a slot that
 * is being reused, and only the thread whose CAS clears the last of the flag and the pins recycles
 * the slot. The store that publishes a record pairs with the CAS that pins it, and carries its
 * contents and placement.
 */
public sealed class PinningSlotArena extends AbstractBucketArena implements ConcurrentSlotArena
    permits CheckedPinningArena {
  private static final long VISIBLE = MAX_PINS + 1L;

  private final int recordSize;

  /** A bucket length of zero picks one. */
  public static ConcurrentSlotArena open(Account account, int recordSize, int bucketLength) {
    return account.diagnostics.isChecked()
        ? new CheckedPinningArena(account, recordSize, bucketLength)
        : new PinningSlotArena(account, recordSize, bucketLength);
  }

  public static int longestBucket(int recordSize) {
    int slotSize = SizeClasses.slotSize(SizeClasses.of(recordSize, DEFAULT_ALIGNMENT));
    return Math.min(
        Handles.MAX_SLOTS, Integer.highestOneBit(BucketAllocator.MAX_POOLED_SIZE / slotSize));
  }

  PinningSlotArena(Account account, int recordSize, int bucketLength) {
    super(account, Slots::randomGeneration, BucketSizing.fixed(bucketLength));
    this.recordSize = recordSize;
    account.attach(this);
  }

  @Override
  public long insert(Block block, Consumer<Block> filler) {
    return publish(supply.take(recordSize, DEFAULT_ALIGNMENT, true), block, filler);
  }

  @Override
  public long tryInsert(Block block, Consumer<Block> filler) {
    int slot = supply.take(recordSize, DEFAULT_ALIGNMENT, false);
    return slot == NO_SLOT ? NONE : publish(slot, block, filler);
  }

  private long publish(int slot, Block block, Consumer<Block> filler) {
    Bucket bucket = supply.bucketOf(slot);
    long handle = bucket.begin(slot, 0, 1); // Which leaves the flag and the count clear.
    try {
      filler.accept(viewNew(block, bucket, handle));
    } catch (Throwable e) {
      bucket.tryEnd(handle, bucket.state(handle));
      recycle(bucket, handle);
      throw e;
    }
    AtomicWords.setRelease(bucket.states, Slots.index(slot), bucket.state(handle) | VISIBLE);
    return handle;
  }

  void recycle(Bucket bucket, long handle) {
    supply.recycle(bucket, handle, recordSize);
  }

  Block viewNew(Block block, Bucket bucket, long handle) {
    return view(block, bucket, handle);
  }

  Block view(Block block, Bucket bucket, long handle) {
    return table.bind((BoundBlock) block, bucket, Slots.of(handle), handle, recordSize);
  }

  @Override
  public boolean get(long handle, Block block) {
    Objects.requireNonNull(block, "block");
    Bucket bucket = table.of(handle);
    while (bucket != null) {
      long state = bucket.freshState(handle);
      if (!isVisibleAs(state, handle)) {
        break;
      } else if ((state & MAX_PINS) == MAX_PINS) {
        throw new IllegalStateException("a record can have at most " + MAX_PINS + " pins");
      } else if (bucket.tryChange(handle, state, state + 1)) {
        view(block, bucket, handle);
        return true;
      }
    }
    return false;
  }

  @Override
  public void release(long handle) {
    Bucket bucket = table.of(handle);
    while (bucket != null) {
      long state = bucket.freshState(handle);
      if (!Slots.isLiveAs(state, handle) || (state & MAX_PINS) == 0) {
        break;
      } else if (tryLower(bucket, handle, state, state - 1)) {
        return;
      }
    }
    throw unpinned(handle);
  }

  InvalidHandleException unpinned(long handle) {
    ledger.ensureOpen();
    return new InvalidHandleException(
        "handle 0x" + Long.toHexString(handle) + " has no pin in arena '" + name() + "'");
  }

  @Override
  public boolean remove(long handle) {
    Bucket bucket = table.of(handle);
    while (bucket != null) {
      long state = bucket.freshState(handle);
      if (!isVisibleAs(state, handle)) {
        break;
      } else if (tryLower(bucket, handle, state, state - VISIBLE)) {
        return true;
      }
    }
    return false;
  }

  /** Takes away a pin or the flag, and returns the slot if that was the last hold on it. */
  private boolean tryLower(Bucket bucket, long handle, long state, long lower) {
    if ((lower & (VISIBLE | MAX_PINS)) != 0) {
      return bucket.tryChange(handle, state, lower);
    } else if (!bucket.tryEnd(handle, state)) {
      return false;
    }
    recycle(bucket, handle);
    return true;
  }

  private static boolean isVisibleAs(long state, long handle) {
    return Slots.isLiveAs(state, handle) && (state & VISIBLE) != 0;
  }

  @Override
  public boolean contains(long handle) {
    Bucket bucket = table.of(handle);
    return bucket != null && isVisibleAs(bucket.freshState(handle), handle);
  }

  @Override
  public long next(long handle) {
    int index = handle == NONE ? 0 : Slots.index(Slots.of(handle)) + 1;
    for (int id = Handles.id(handle), limit = table.idLimit(); id < limit; id++, index = 0) {
      Bucket bucket = table.get(id);
      for (; bucket != null && index < bucket.states.length; index++) {
        long state = AtomicWords.getAcquire(bucket.states, index);
        if (!Slots.isFree(state) && (state & VISIBLE) != 0) {
          return Slots.generation(state) | bucket.slot(index);
        }
      }
    }
    return NONE;
  }

  /**
   * Records are meant to end with the arena. Only one that is still pinned is left to be a leak.
   */
  @Override
  public Leftovers countLeaks() {
    for (long handle = next(NONE); handle != NONE; handle = next(handle)) {
      remove(handle);
    }
    return super.countLeaks();
  }

  @Override
  public int recordSize() {
    return recordSize;
  }

  @Override
  public String toString() {
    return "ConcurrentSlotArena[" + budget() + "]";
  }
}

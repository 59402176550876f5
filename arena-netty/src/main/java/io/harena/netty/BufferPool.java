package io.harena.netty;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.internal.fastpath.OutOfLine;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/**
 * One allocator's buffers on one arena, direct or heap. Thread-safe.
 *
 * <p>A buffer object is recycled by staying attached to its slot. Whoever gets the slot next gets
 * the object too, on any thread, with no pool to visit and usually no reference to store. So
 * nothing may touch it once its slot is given back, and the hand-over of the slot publishes its
 * fields. Housekeeping may drop an attachment at any time, and the slot then gets a new object.
 *
 * <p>A buffer that Netty's leak detector tracks is a new object that is attached to nothing,
 * because the detector reports it only once nothing refers to it.
 */
final class BufferPool {
  /** What the buffers give as their allocator. */
  final ByteBufAllocator allocator;

  final BucketAllocator arena;
  final SlotLender lender;
  final LeakSampler sampler;
  final boolean direct;

  BufferPool(ByteBufAllocator allocator, BucketAllocator arena, boolean direct) {
    this.allocator = allocator;
    this.arena = arena;
    this.lender = ((SlotLender.Provider) arena).lender();
    this.sampler = new LeakSampler(lender);
    this.direct = direct;
  }

  ByteBuf allocate(int capacity, int maxCapacity) {
    long handle = lend(capacity);
    LentSlots bucket = lender.slotsOf(handle);
    if (bucket.attachment(handle) instanceof ArenaByteBuf recycled
        && recycled.pool == this
        && recycled.livesToSample > 1
        && !LeakSampler.recordsAccesses()) {
      recycled.livesToSample--;
      return recycled.begin(bucket, handle, capacity, maxCapacity);
    }
    return beginSlowly(bucket, handle, capacity, maxCapacity);
  }

  private ByteBuf beginSlowly(LentSlots bucket, long handle, int capacity, int maxCapacity) {
    return Slow.begin(this, bucket, handle, capacity, maxCapacity);
  }

  private ByteBuf beginAnyhow(LentSlots bucket, long handle, int capacity, int maxCapacity) {
    ByteBuf buffer = null;
    try {
      boolean wrapped = LeakSampler.recordsAccesses();
      ArenaByteBuf bare = wrapped ? unattached(bucket, null) : objectFor(bucket, handle);
      bare.begin(bucket, handle, capacity, maxCapacity);
      buffer = wrapped ? LeakSampler.offerToDetector(bare) : bare;
      return buffer;
    } finally {
      if (buffer == null) {
        lender.giveBack(bucket, handle, capacity);
      }
    }
  }

  private ArenaByteBuf objectFor(LentSlots bucket, long handle) {
    ArenaByteBuf attached =
        bucket.attachment(handle) instanceof ArenaByteBuf kept && kept.pool == this
            ? kept
            : attachNew(bucket, handle);
    if (--attached.livesToSample > 0) {
      return attached;
    }
    attached.livesToSample = LeakSampler.nextGap();
    ByteBuf token = sampler.sample();
    return token == null ? attached : unattached(bucket, token);
  }

  private ArenaByteBuf attachNew(LentSlots bucket, long handle) {
    ArenaByteBuf created = new ArenaByteBuf(this, bucket, /* recycled= */ true, null);
    created.livesToSample = LeakSampler.nextGap();
    bucket.attach(handle, created);
    return created;
  }

  private ArenaByteBuf unattached(LentSlots bucket, @Nullable ByteBuf leakToken) {
    return new ArenaByteBuf(this, bucket, /* recycled= */ false, leakToken);
  }

  private long lend(int capacity) {
    try {
      return lender.lend(capacity);
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw outOfMemory(capacity, tooLarge);
    }
  }

  /** Returns the slot that a buffer moves to for a new capacity, or {@code NONE} if it stays. */
  long lendToResize(LentSlots bucket, int capacity, int newCapacity) {
    try {
      return lender.lendToResize(bucket, capacity, newCapacity);
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw outOfMemory(newCapacity, tooLarge);
    }
  }

  private OutOfMemoryError outOfMemory(int capacity, RuntimeException cause) {
    return direct
        ? new ArenaOutOfMemoryError(capacity, cause)
        : new OutOfMemoryError("failed to allocate a heap buffer: " + cause.getMessage());
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static ByteBuf begin(
        BufferPool pool, LentSlots bucket, long handle, int capacity, int maxCapacity) {
      return pool.beginAnyhow(bucket, handle, capacity, maxCapacity);
    }
  }
}

package io.harena.netty;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.LentSlots.Tenant;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.internal.support.OutOfLine;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import org.jspecify.annotations.Nullable;

/**
 * One allocator's buffers on one arena, direct or heap. Thread-safe.
 *
 * <p>A buffer object is recycled by staying attached to its slot. Whoever gets the slot next gets
 * the object too, on any thread, with no pool to visit and usually no reference to store. So
 * nothing may touch it once its slot is given back, and the hand-over of the slot publishes its
 * fields. Housekeeping may drop a tenant at any time, and the slot then gets a new object.
 *
 * <p>A buffer that is sampled, or that Netty's leak detector tracks, is attached to nothing,
 * because it shows as a leak only once nothing refers to it.
 */
final class BufferPool {
  /** What the buffers give as their allocator. */
  final ByteBufAllocator allocator;

  final BucketAllocator arena;
  final SlotLender lender;
  final LeakSampler sampler;
  final LiveBuffers live;
  final boolean direct;

  /** Set for good by the first throttle. A thread that sees it late only misses a charge. */
  boolean charging;

  BufferPool(ByteBufAllocator allocator, BucketAllocator arena, boolean direct) {
    this.allocator = allocator;
    this.arena = arena;
    this.lender = ((SlotLender.Provider) arena).lender();
    this.sampler = new LeakSampler(lender);
    this.live = new LiveBuffers(lender);
    this.direct = direct;
    lender.register(live);
  }

  ByteBuf allocate(int capacity, int maxCapacity) {
    Tenant tenant = lender.tryLendTenanted(capacity);
    if (tenant instanceof ArenaByteBuf recycled
        && recycled.pool == this
        && recycled.untilSample - LeakSampler.COST_OF_A_BUFFER > capacity
        && recycled.isAttached()
        && recycled.isInPlace()
        && !LeakSampler.offersAll()) {
      recycled.untilSample -= LeakSampler.COST_OF_A_BUFFER + capacity;
      return recycled.beginInPlace(capacity, maxCapacity);
    }
    return allocateSlowly(tenant, capacity, maxCapacity);
  }

  private ByteBuf allocateSlowly(@Nullable Tenant lent, int capacity, int maxCapacity) {
    return Slow.allocate(this, lent, capacity, maxCapacity);
  }

  /** Allocates on the slot of a tenant that the fast path could not use, or else on any. */
  private ByteBuf allocateAnyhow(@Nullable Tenant lent, int capacity, int maxCapacity) {
    int slot = lent != null ? lent.slot() : lend(capacity);
    LentSlots bucket = lender.bucketOf(slot);
    ByteBuf buffer = null;
    try {
      ArenaByteBuf bare = sampledOrAttached(bucket, slot, capacity, maxCapacity);
      buffer = LeakSampler.offersAll() ? offer(bare) : bare;
      return buffer;
    } finally {
      if (buffer == null) {
        lender.giveBack(bucket, slot, capacity, null);
      }
    }
  }

  private ArenaByteBuf sampledOrAttached(
      LentSlots bucket, int slot, int capacity, int maxCapacity) {
    ArenaByteBuf attached =
        bucket.tenant(slot) instanceof ArenaByteBuf kept && kept.pool == this && kept.isAttached()
            ? kept
            : attachNew(bucket, slot);
    LeakSampler.Pick pick = draw(attached, capacity, /* withToken= */ true);
    if (pick == null) {
      return attached.begin(capacity, maxCapacity);
    }
    // A new object, which no stale reference keeps from the collector.
    ArenaByteBuf sampled = new ArenaByteBuf(this, bucket, slot, /* attached= */ false);
    sampled.begin(capacity, maxCapacity).track(pick.sample(), pick.token());
    return sampled;
  }

  /** Counts a buffer against an object's countdown, and returns its sample if it has one. */
  LeakSampler.@Nullable Pick draw(ArenaByteBuf counter, int capacity, boolean withToken) {
    long left = (long) counter.untilSample - LeakSampler.COST_OF_A_BUFFER - capacity;
    counter.untilSample = left > 0 ? (int) left : LeakSampler.nextGap();
    return left > 0 ? null : sampler.pick(capacity, withToken);
  }

  private ArenaByteBuf attachNew(LentSlots bucket, int slot) {
    ArenaByteBuf created = new ArenaByteBuf(this, bucket, slot, /* attached= */ true);
    bucket.attach(slot, created);
    return created;
  }

  @SuppressWarnings("ReferenceEquality")
  private static ByteBuf offer(ArenaByteBuf bare) {
    ByteBuf offered = LeakSampler.offerToDetector(bare);
    if (offered != bare && !bare.isTracked()) {
      bare.track(null, null);
    }
    return offered;
  }

  private int lend(int capacity) {
    try {
      return lender.lend(capacity);
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw outOfMemory(capacity, tooLarge);
    }
  }

  /** Returns the slot that a buffer moves to for a new capacity, or {@code NO_SLOT} if it stays. */
  int lendToResize(LentSlots bucket, int capacity, int newCapacity) {
    try {
      return lender.lendToResize(bucket, capacity, newCapacity);
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw outOfMemory(newCapacity, tooLarge);
    }
  }

  private Error outOfMemory(int capacity, RuntimeException cause) {
    return direct
        ? ArenaOutOfMemoryError.of(arena, capacity, cause)
        : new OutOfMemoryError("failed to allocate a heap buffer: " + cause.getMessage());
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static ByteBuf allocate(BufferPool pool, @Nullable Tenant lent, int capacity, int maxCapacity) {
      return pool.allocateAnyhow(lent, capacity, maxCapacity);
    }
  }
}

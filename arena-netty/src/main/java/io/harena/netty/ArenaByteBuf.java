package io.harena.netty;

import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.internal.diagnostics.Sample;
import io.harena.core.internal.support.OutOfLine;
import io.harena.core.internal.view.RawMemory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The life of a buffer from a {@link BufferPool}: the slot that it is on, resizing, and being
 * freed.
 *
 * <p>Netty's reference count already ensures that one thread frees the buffer. So its slot is
 * {@linkplain SlotLender#lend lent}: it is never made live, and giving it back needs no CAS.
 */
@SuppressWarnings("ReferenceEquality")
final class ArenaByteBuf extends HintedByteBuf implements LentSlots.Tenant {
  private static final VarHandle ATTACHED;

  static {
    try {
      ATTACHED =
          MethodHandles.lookup().findVarHandle(ArenaByteBuf.class, "attached", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  private final SlotLender lender; // Kept here, as release would wait on each load that led to it.

  /** Whether this object stays with its slot for the next buffer. Once false, it stays so. */
  private boolean attached;

  /** What Netty's leak detector tracks in this buffer's place, if it was sampled. */
  private @Nullable ByteBuf leakToken;

  /** Counts down to the next sample. Kept in the object, it needs no thread-local. */
  int untilSample = LeakSampler.nextGap();

  private LentSlots bucket;
  private int slot;

  /** Which of its bucket's placements its memory and address are from, or zero. */
  private long placement;

  ArenaByteBuf(BufferPool pool, LentSlots bucket, int slot, boolean attached) {
    super(pool);
    this.lender = pool.lender;
    this.bucket = bucket;
    this.slot = slot;
    this.attached = attached;
    setRefCnt(0);
  }

  /** Begins a life on its slot, which the caller has borrowed. */
  ArenaByteBuf begin(int capacity, int maxCapacity) {
    place(capacity);
    return beginInPlace(capacity, maxCapacity);
  }

  /** Tells whether its slot's memory is where it was in its last life. */
  boolean isInPlace() {
    return placement == bucket.placements;
  }

  ArenaByteBuf beginInPlace(int capacity, int maxCapacity) {
    this.capacity = capacity;
    maxCapacity(maxCapacity);
    clear().markReaderIndex().markWriterIndex();
    seenAt = 0;
    if (pool.charging) {
      chargeTo(ReadAccount.current());
    }
    resetRefCnt();
    return this;
  }

  private void place(int capacity) {
    place(bucket.memory, bucket.address, bucket.offsetOf(slot), capacity);
    placement = bucket.placements;
  }

  @Override
  public void settle(LentSlots bucket, int slot) {
    this.bucket = bucket;
    this.slot = slot;
    placement = 0;
    forgetDerived(); // The address may be the same and the slot size not.
  }

  @Override
  public int slot() {
    return slot;
  }

  boolean isAttached() {
    return attached;
  }

  boolean isAttachedAndLive() {
    return attached && refCnt() > 0;
  }

  /** Leaves its slot to another object, so that the collector can find it if it is dropped. */
  void track(@Nullable Sample sample, @Nullable ByteBuf token) {
    attached = false;
    if (bucket.tenant(slot) == this) {
      bucket.attach(slot, null);
    }
    leakToken = leakToken != null ? leakToken : token;
    Tracked next = new Tracked(this, sample);
    next.size = capacity();
    next.seenAt = tracked == null ? seenAt : tracked.seenAt;
    copyHintsTo(next);
    pool.live.track(next);
    if (tracked != null) {
      pool.live.untrack(tracked);
    }
    tracked = next;
  }

  /** A buffer that has moved has the chance of a new one of its size, in place of its old one. */
  private void drawAgain() {
    LeakSampler.Pick pick = pool.draw(this, capacity(), /* withToken= */ leakToken == null);
    if (pick != null) {
      track(pick.sample(), pick.token());
    } else if (tracked != null && tracked.sample != null) {
      track(null, null);
    }
  }

  boolean isTracked() {
    return tracked != null;
  }

  /**
   * A thread that has just found this attached may still begin a life in it. Reports then miss that
   * one life, and the slot's next gets a new object.
   */
  @Override
  public void evict() {
    if (ATTACHED.compareAndSet(this, true, false) && pool.direct && refCnt() > 0) {
      pool.live.keep(this);
    }
  }

  @Override
  protected void deallocate() {
    forgetHints();
    discharge();
    if (tracked != null) {
      Slow.untrack(this, tracked);
    }
    lender.giveBack(bucket, slot, capacity(), attached ? this : null);
  }

  @Override
  public void vacate() {
    place(RawMemory.NO_MEMORY, 0, 0, capacity());
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    if (newCapacity == capacity()) {
      return this;
    } else if (capacity() < newCapacity && newCapacity <= room()) {
      resizeInPlace(newCapacity);
      return this;
    }
    // A reclaim callback may release this buffer, which must not be recycled under us.
    retain();
    try {
      int newSlot = pool.lendToResize(bucket, capacity(), newCapacity);
      if (newSlot == LentSlots.NO_SLOT) {
        resizeInPlace(newCapacity);
      } else {
        relocate(newSlot, newCapacity);
      }
      trimIndicesToCapacity(newCapacity);
      if (newSlot != LentSlots.NO_SLOT) {
        drawAgain();
      }
    } finally {
      release();
    }
    return this;
  }

  private void resizeInPlace(int newCapacity) {
    lender.countResize(capacity(), newCapacity);
    resizedTo(newCapacity);
  }

  private void resizedTo(int newCapacity) {
    place(newCapacity);
    chargeResize();
    if (tracked != null) {
      tracked.size = newCapacity;
    }
  }

  private void relocate(int newSlot, int newCapacity) {
    LentSlots newBucket = lender.bucketOf(newSlot);
    LentSlots oldBucket = bucket;
    int oldSlot = slot;
    int oldCapacity = capacity();
    copyTo(0, newBucket.memory, newBucket.offsetOf(newSlot), Math.min(oldCapacity, newCapacity));
    if (attached) { // The two slots swap objects, so that each still has one.
      oldBucket.attach(oldSlot, newBucket.tenant(newSlot));
      newBucket.attach(newSlot, this);
    } else if (oldBucket.tenant(oldSlot) == this) { // It has just been evicted.
      oldBucket.attach(oldSlot, null);
    }
    settle(newBucket, newSlot);
    resizedTo(newCapacity);
    lender.giveBack(oldBucket, oldSlot, oldCapacity, null);
  }

  @Override
  int room() {
    return bucket.slotSize;
  }

  @Override
  ByteBuffer forUsers() {
    return bucket.forUsers();
  }

  @Override
  public int maxFastWritableBytes() {
    return Math.min(room(), maxCapacity()) - writerIndex();
  }

  @Override
  public ByteBufAllocator alloc() {
    return pool.allocator;
  }

  @SuppressWarnings("serial")
  private static final class Slow extends OutOfLine {
    static void untrack(ArenaByteBuf buffer, Tracked tracked) {
      buffer.pool.live.untrack(tracked);
      buffer.tracked = null;
      if (buffer.leakToken != null) {
        buffer.leakToken.release();
      }
    }
  }
}

package io.harena.netty;

import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.Allocator;
import io.harena.core.internal.view.RawMemory;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The life of a buffer from a {@link BufferPool}: the slot that it is on, resizing, and being
 * freed.
 *
 * <p>Netty's reference count already ensures that one thread frees the buffer. So its slot is
 * {@linkplain SlotLender#lend lent}: the handle is never made live, and giving it back needs no
 * CAS.
 */
final class ArenaByteBuf extends WindowByteBuf implements LentSlots.Tenant {
  final BufferPool pool;
  private final SlotLender lender; // Kept here, as release would wait on each load that led to it.

  /** Whether this object stays with its slot for the next buffer. */
  private final boolean recycled;

  /** What Netty's leak detector tracks in this buffer's place, if it was sampled. */
  private final @Nullable ByteBuf leakToken;

  /** Counts down to the next leak sample. Kept in the object, it needs no thread-local. */
  int livesToSample;

  private LentSlots bucket;
  private long handle;

  ArenaByteBuf(BufferPool pool, LentSlots bucket, boolean recycled, @Nullable ByteBuf leakToken) {
    super(pool.direct);
    this.pool = pool;
    this.lender = pool.lender;
    this.bucket = bucket;
    this.recycled = recycled;
    this.leakToken = leakToken;
  }

  ArenaByteBuf begin(LentSlots bucket, long handle, int capacity, int maxCapacity) {
    moveTo(bucket, handle, capacity);
    maxCapacity(maxCapacity);
    clear().markReaderIndex().markWriterIndex();
    resetRefCnt();
    return this;
  }

  private void moveTo(LentSlots bucket, long handle, int capacity) {
    if (this.bucket != bucket) {
      this.bucket = bucket;
      forgetDerived(); // The address may be the same and the slot size not.
    }
    this.handle = handle;
    place(bucket.memory(), bucket.address(), bucket.offsetOf(handle), capacity);
  }

  @Override
  protected void deallocate() {
    if (leakToken != null) {
      LeakSampler.close(leakToken);
    }
    lender.giveBack(bucket, handle, capacity());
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
      long newHandle = pool.lendToResize(bucket, capacity(), newCapacity);
      if (newHandle == Allocator.NONE) {
        resizeInPlace(newCapacity);
      } else {
        relocate(newHandle, newCapacity);
      }
      trimIndicesToCapacity(newCapacity);
    } finally {
      release();
    }
    return this;
  }

  private void resizeInPlace(int newCapacity) {
    lender.countResize(capacity(), newCapacity);
    moveTo(bucket, handle, newCapacity);
  }

  private void relocate(long newHandle, int newCapacity) {
    LentSlots newBucket = lender.slotsOf(newHandle);
    LentSlots oldBucket = bucket;
    long oldHandle = handle;
    int oldCapacity = capacity();
    copyTo(
        0, newBucket.memory(), newBucket.offsetOf(newHandle), Math.min(oldCapacity, newCapacity));
    if (recycled) { // The two slots swap objects, so that each still has one.
      oldBucket.attach(oldHandle, newBucket.attachment(newHandle));
      newBucket.attach(newHandle, this);
    }
    moveTo(newBucket, newHandle, newCapacity);
    lender.giveBack(oldBucket, oldHandle, oldCapacity);
  }

  @Override
  int room() {
    return bucket.slotSize();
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
}

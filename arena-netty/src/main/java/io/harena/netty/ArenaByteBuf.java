package io.harena.netty;

import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.BucketArena;
import io.harena.concurrent.internal.bucket.SlotSupply;
import io.harena.core.ArenaExhaustedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;

/**
 * A direct buffer's life: the slot that it is on, growing, and being freed.
 *
 * <p>The object is recycled by staying attached to its slot. Whoever gets the slot next gets the
 * object too, on any thread, with no pool to visit and usually no reference to store. So nothing
 * may touch it once its slot is given back, and the hand-over of the slot publishes its fields.
 *
 * <p>The reference count picks the one thread that frees the slot, so it is only {@linkplain
 * SlotSupply#lend lent}, and the arena's own CAS is skipped.
 */
final class ArenaByteBuf extends WindowByteBuf {
  /** Too small to be worth leaving for a smaller one. */
  private static final int SMALL_SLOT = 512;

  private final ArenaByteBufAllocator allocator;
  private final SlotSupply lender; // Kept here, as release would wait on each load that led to it.
  private Bucket bucket;
  private long handle;
  private boolean detached;

  private ArenaByteBuf(ArenaByteBufAllocator allocator, Bucket bucket) {

    this.allocator = allocator;
    this.lender = allocator.buckets().lender();
    this.bucket = bucket;
  }

  static ArenaByteBuf allocate(ArenaByteBufAllocator allocator, int capacity, int maxCapacity) {
    BucketArena arena = allocator.buckets();
    long handle = allocateSlot(arena, capacity);
    Bucket bucket = arena.bucketOf(handle);
    ArenaByteBuf buffer =
        bucket.attachment(handle) instanceof ArenaByteBuf recycled
                && recycled.allocator == allocator
            ? recycled
            : attachNew(allocator, bucket, handle, capacity);
    buffer.moveTo(bucket, handle, capacity);
    buffer.maxCapacity(maxCapacity);
    buffer.clear().markReaderIndex().markWriterIndex();
    buffer.resetRefCnt();
    return buffer;
  }

  private static long allocateSlot(BucketArena arena, int capacity) {
    try {
      return arena.lender().lend(capacity);
    } catch (ArenaExhaustedException | IllegalArgumentException tooLarge) {
      throw new ArenaOutOfMemoryError(tooLarge);
    }
  }

  private static ArenaByteBuf attachNew(
      ArenaByteBufAllocator allocator, Bucket bucket, long handle, int capacity) {
    try {
      ArenaByteBuf buffer = new ArenaByteBuf(allocator, bucket);
      bucket.attach(handle, buffer);
      return buffer;
    } catch (OutOfMemoryError noHeap) {
      allocator.buckets().lender().takeBack(bucket, handle, capacity);
      throw noHeap;
    }
  }

  private void moveTo(Bucket bucket, long handle, int capacity) {
    if (this.bucket != bucket) {
      this.bucket = bucket;
      forgetDerived(); // The address may be the same and the slot size not.
    }
    this.handle = handle;
    place(bucket.memory, bucket.address, bucket.offsetOf(handle), capacity);
  }

  /** Stops the slot from referring to this buffer until it is released. */
  void detach() {
    bucket.attach(handle, null);
    detached = true;
  }

  @Override
  protected void deallocate() {
    if (detached) {
      detached = false;
      bucket.attach(handle, this);
    }
    lender.takeBack(bucket, handle, capacity());
  }

  @Override
  public ByteBuf capacity(int newCapacity) {
    checkNewCapacity(newCapacity);
    if (newCapacity == capacity()) {
      return this;
    }
    boolean worthShrinking = newCapacity < Math.min(capacity(), room() / 2) && room() > SMALL_SLOT;
    if (newCapacity <= room() && !worthShrinking) {
      resizeInPlace(newCapacity);
    } else {
      relocate(newCapacity);
    }
    return this;
  }

  private void resizeInPlace(int newCapacity) {
    lender.countResize(capacity(), newCapacity);
    moveTo(bucket, handle, newCapacity);
    trimIndicesToCapacity(newCapacity);
  }

  private void relocate(int newCapacity) {
    BucketArena arena = allocator.buckets();
    // A reclaim callback may release this buffer, which must not be recycled under us.
    retain();
    try {
      long newHandle = allocateSlot(arena, newCapacity);
      Bucket newBucket = arena.bucketOf(newHandle);
      Bucket oldBucket = bucket;
      long oldHandle = handle;
      int oldCapacity = capacity();
      copyTo(
          0, newBucket.memory, newBucket.offsetOf(newHandle), Math.min(oldCapacity, newCapacity));
      // The two slots swap objects, so that each still has one.
      oldBucket.attach(oldHandle, newBucket.attachment(newHandle));
      newBucket.attach(newHandle, detached ? null : this);
      moveTo(newBucket, newHandle, newCapacity);
      trimIndicesToCapacity(newCapacity);
      lender.takeBack(oldBucket, oldHandle, oldCapacity);
    } finally {
      release();
    }
  }

  @Override
  int room() {
    return bucket.slotSize;
  }

  @Override
  public int maxFastWritableBytes() {
    return Math.min(room(), maxCapacity()) - writerIndex();
  }

  @Override
  public ByteBufAllocator alloc() {
    return allocator;
  }
}

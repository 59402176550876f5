package io.harena.concurrent;

import io.harena.concurrent.internal.cache.PinningSlotArena;
import io.harena.core.internal.support.Checks;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The records of a {@link ConcurrentSlotArena}. Immutable. */
public final class ConcurrentSlotOptions {
  /** Stands for a bucket of up to 64 KiB. */
  private static final int PICKED_LENGTH = 0;

  final int recordSize;
  final int bucketLength;

  private ConcurrentSlotOptions(int recordSize, int bucketLength) {
    this.recordSize = recordSize;
    this.bucketLength = bucketLength;
  }

  /** Returns records of 1 byte to 4 MiB, aligned to 8, in buckets of up to 64 KiB. */
  public static ConcurrentSlotOptions ofSize(int bytes) {
    Checks.range("record size", bytes, 1, BucketAllocator.MAX_POOLED_SIZE);
    return new ConcurrentSlotOptions(bytes, PICKED_LENGTH);
  }

  /** Sets the records in a bucket: a power of two, up to 256 and to 4 MiB in all. */
  public ConcurrentSlotOptions withBucketLength(int records) {
    int longest = PinningSlotArena.longestBucket(recordSize);
    if (records < 1 || records > longest || Integer.bitCount(records) != 1) {
      throw new IllegalArgumentException(
          "bucket length " + records + " is not a power of two up to " + longest);
    }
    return new ConcurrentSlotOptions(recordSize, records);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ConcurrentSlotOptions that
        && recordSize == that.recordSize
        && bucketLength == that.bucketLength;
  }

  @Override
  public int hashCode() {
    return Objects.hash(recordSize, bucketLength);
  }

  @Override
  public String toString() {
    return "[records of "
        + recordSize
        + " bytes"
        + (bucketLength == PICKED_LENGTH ? "]" : ", " + bucketLength + " a bucket]");
  }
}

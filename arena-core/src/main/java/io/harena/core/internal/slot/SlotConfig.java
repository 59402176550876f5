package io.harena.core.internal.slot;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.SlotOptions;
import io.harena.core.internal.support.Checks;
import java.util.Objects;
import java.util.function.ObjLongConsumer;
import org.agrona.BitUtil;
import org.jspecify.annotations.Nullable;

/** The one {@link SlotOptions}. */
public record SlotConfig(
    int recordSize,
    int alignment,
    int capacity,
    @Nullable Allocator overflow,
    @Nullable ObjLongConsumer<Block> hook)
    implements SlotOptions {
  public static final int MAX_RECORD_SIZE = 4 << 20;
  static final int MAX_RECORDS = 1_000_000_000;
  private static final int CHUNK_BYTES = 256 << 10;

  public static SlotConfig ofSize(int bytes) {
    Checks.range("record size", bytes, 1, MAX_RECORD_SIZE);
    return new SlotConfig(bytes, Allocator.DEFAULT_ALIGNMENT, MAX_RECORDS, null, null);
  }

  @Override
  public SlotOptions withAlignment(int alignment) {
    Checks.alignment(alignment);
    return new SlotConfig(recordSize, alignment, capacity, overflow, hook);
  }

  @Override
  public SlotOptions withCapacity(int records) {
    Checks.range("capacity", records, 0, MAX_RECORDS);
    return new SlotConfig(recordSize, alignment, records, null, hook);
  }

  @Override
  public SlotOptions withCapacity(int records, Allocator overflow) {
    Checks.range("capacity", records, 0, MAX_RECORDS);
    return new SlotConfig(
        recordSize, alignment, records, Objects.requireNonNull(overflow, "overflow"), hook);
  }

  @Override
  public SlotOptions withReleaseHook(ObjLongConsumer<Block> hook) {
    return new SlotConfig(
        recordSize, alignment, capacity, overflow, Objects.requireNonNull(hook, "hook"));
  }

  SlotConfig withRecordSize(int bytes) {
    return new SlotConfig(bytes, alignment, capacity, overflow, hook);
  }

  int stride() {
    return BitUtil.align(recordSize, alignment);
  }

  /** Chunks grow with the arena, as a bucket allocator's segments do, to keep mappings few. */
  int recordsPerChunk(int capacityNow) {
    long bytes = Math.min(Math.max(CHUNK_BYTES, (long) capacityNow * stride() / 1024), 8 << 20);
    return (int) Math.max(1, Math.min(bytes / stride(), capacity - capacityNow));
  }
}

package io.harena.metrics;

import static io.micrometer.core.instrument.binder.BaseUnits.BYTES;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.SizeClassStats;
import io.micrometer.core.instrument.Tags;
import java.util.List;
import java.util.function.ToLongFunction;

/** A bucket allocator's size classes, summed by power of two so that the tags stay few. */
final class SizeClassMeters {
  private static final int SMALLEST = 16;
  private static final long FRESH_NANOS = 50_000_000;

  private final BucketAllocator arena;
  private List<SizeClassStats> census = List.of();
  private long takenAt = System.nanoTime() - FRESH_NANOS;

  private SizeClassMeters(BucketAllocator arena) {
    this.arena = arena;
  }

  static void add(MeterGroup group, Tags arenaTags, BucketAllocator arena) {
    SizeClassMeters meters = new SizeClassMeters(arena);
    for (int size = SMALLEST; size <= BucketAllocator.MAX_POOLED_SIZE; size *= 2) {
      int upTo = size;
      Tags tags = arenaTags.and("size", Integer.toString(upTo));
      group.gauge(
          "class.held",
          BYTES,
          "Bytes in buckets of slots up to this size and above half of it",
          tags,
          () -> meters.bytes(upTo, SizeClassStats::slots));
      group.gauge(
          "class.used",
          BYTES,
          "Bytes in live slots up to this size and above half of it",
          tags,
          () -> meters.bytes(upTo, SizeClassStats::usedSlots));
    }
  }

  /** A census walks every bucket, so the meters of one scrape share one. */
  private synchronized double bytes(int upTo, ToLongFunction<SizeClassStats> slots) {
    if (System.nanoTime() - takenAt >= FRESH_NANOS) {
      census = arena.sizeClasses();
      takenAt = System.nanoTime();
    }
    return (double)
        census.stream()
            .filter(each -> each.slotSize() > upTo / 2 && each.slotSize() <= upTo)
            .mapToLong(each -> each.slotSize() * slots.applyAsLong(each))
            .sum();
  }
}

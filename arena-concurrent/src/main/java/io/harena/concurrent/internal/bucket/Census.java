package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.SizeClassStats;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntToLongFunction;

/** Counts slots by size class. It reads buckets as they change, and keeps the result in range. */
final class Census {
  private record Count(int slotSize, long slots, long usedSlots) implements SizeClassStats {}

  private Census() {}

  static List<SizeClassStats> of(BucketTable table, IntToLongFunction cachedSlots) {
    long[] slots = new long[SizeClasses.DEDICATED + 1];
    long[] free = new long[slots.length];
    table.forEach(
        bucket -> {
          if (bucket.segment != null) { // Not retired, and no stand-in, whose host counts for it.
            slots[bucket.sizeClass] += bucket.capacity();
            free[bucket.sizeClass] += bucket.freeSlots.available();
          }
        });
    List<SizeClassStats> counts = new ArrayList<>();
    for (int sizeClass = 0; sizeClass < SizeClasses.COUNT; sizeClass++) {
      if (slots[sizeClass] > 0) {
        long cached = sizeClass < SizeClasses.CACHED_COUNT ? cachedSlots.applyAsLong(sizeClass) : 0;
        long used = Math.max(0, slots[sizeClass] - free[sizeClass] - cached);
        counts.add(new Count(SizeClasses.slotSize(sizeClass), slots[sizeClass], used));
      }
    }
    return List.copyOf(counts);
  }
}

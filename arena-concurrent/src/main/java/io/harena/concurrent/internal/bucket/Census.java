package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.SizeClassStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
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

  /** Returns the slots and the live slots of each size that has a segment to itself. */
  static Map<Integer, long[]> ofLarge(BucketTable table) {
    Map<Integer, long[]> counts = new TreeMap<>();
    table.forEach(
        bucket -> {
          if (bucket.isDedicated() && bucket.segment != null) {
            long[] count = counts.computeIfAbsent(bucket.slotSize, first -> new long[2]);
            count[0]++;
            count[1] += bucket.freeSlots.available() == 0 ? 1 : 0;
          }
        });
    return counts;
  }
}

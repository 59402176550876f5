package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.SizeClassStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntToLongFunction;

/** Counts slots by size class. It reads buckets as they change, and keeps the result in range. */
public final class Census {
  private record Count(int slotSize, long slots, long usedSlots) implements SizeClassStats {}

  private Census() {}

  public static List<SizeClassStats> of(BucketTable table, IntToLongFunction cachedSlots) {
    long[] slots = new long[SizeClasses.DEDICATED + 1];
    long[] out = new long[slots.length];
    table.forEach(
        bucket -> {
          if (bucket.segment != null) { // Not retired.
            slots[bucket.sizeClass] += bucket.capacity();
            out[bucket.sizeClass] += bucket.freeSlots.out();
          }
        });
    List<SizeClassStats> counts = new ArrayList<>();
    for (int sizeClass = 0; sizeClass < SizeClasses.COUNT; sizeClass++) {
      if (slots[sizeClass] > 0) {
        long cached = sizeClass < SizeClasses.CACHED_COUNT ? cachedSlots.applyAsLong(sizeClass) : 0;
        long used = Math.max(0, Math.min(out[sizeClass] - cached, slots[sizeClass]));
        counts.add(new Count(SizeClasses.slotSize(sizeClass), slots[sizeClass], used));
      }
    }
    return List.copyOf(counts);
  }

  /** Returns the slots and the live slots of each size that has a segment to itself. */
  public static Map<Integer, long[]> ofLarge(BucketTable table) {
    Map<Integer, long[]> counts = new TreeMap<>();
    table.forEach(
        bucket -> {
          if (bucket.isDedicated() && bucket.segment != null) {
            long[] count = counts.computeIfAbsent(bucket.slotSize, first -> new long[2]);
            count[0]++;
            count[1] += bucket.freeSlots.out();
          }
        });
    return counts;
  }
}

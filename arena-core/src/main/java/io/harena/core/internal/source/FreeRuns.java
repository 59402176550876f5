package io.harena.core.internal.source;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The vacant parts of an address space, merged where they touch: the one finder for every source
 * that cuts segments from something larger. Not thread-safe.
 *
 * <p>It takes any 64-bit range and needs no memory for what is in use, but a search is linear and
 * it makes garbage. That suits a source, which is asked once a segment, and no allocator.
 */
final class FreeRuns {
  static final long NONE = -1;

  record Run(long start, long end) {
    long bytes() {
      return end - start;
    }
  }

  private final NavigableMap<Long, Long> endByStart = new TreeMap<>();

  /** No run is this long, so a request that is refused again makes no garbage. */
  private long refusedBytes = Long.MAX_VALUE;

  /** Takes the lowest addresses that fit, and returns the first of them or {@link #NONE}. */
  long take(long bytes) {
    if (bytes >= refusedBytes) {
      return NONE;
    }
    long start =
        endByStart.entrySet().stream()
            .filter(run -> run.getValue() - run.getKey() >= bytes)
            .map(Map.Entry::getKey)
            .findFirst()
            .orElse(NONE);
    Long end = endByStart.remove(start);
    if (end == null) {
      refusedBytes = bytes;
    } else if (start + bytes < end) {
      endByStart.put(start + bytes, end);
    }
    return start;
  }

  /** Adds vacant addresses, and returns the run that they are now part of. */
  Run add(long start, long bytes) {
    assert bytes > 0 && !overlaps(start, start + bytes) : "already vacant";
    refusedBytes = Long.MAX_VALUE;
    Map.Entry<Long, Long> below = endByStart.lowerEntry(start);
    Long endOfNext = endByStart.remove(start + bytes);
    Run merged =
        new Run(
            below != null && below.getValue() == start ? below.getKey() : start,
            endOfNext != null ? endOfNext : start + bytes);
    endByStart.put(merged.start(), merged.end());
    return merged;
  }

  private boolean overlaps(long start, long end) {
    Map.Entry<Long, Long> last = endByStart.lowerEntry(end);
    return last != null && last.getValue() > start;
  }

  int count() {
    return endByStart.size();
  }

  long longest() {
    return endByStart.entrySet().stream()
        .mapToLong(run -> run.getValue() - run.getKey())
        .max()
        .orElse(0);
  }
}

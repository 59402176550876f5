package io.harena.core.internal.diagnostics;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/**
 * Adds up buffers by a key, in bounded memory. Past {@link #MAX_KEYS} it forgets the smaller half,
 * so a sum may then be too low.
 */
public final class Ranking<K> {
  private static final int MAX_KEYS = 1 << 16;

  private final Map<K, Sum> sums = new HashMap<>();

  public void add(K key, long allocations, long bytes, long ageMillis) {
    Sum sum = sums.get(key);
    if (sum == null) {
      if (sums.size() == MAX_KEYS) {
        forgetSmaller();
      }
      sum = new Sum();
      sums.put(key, sum);
    }
    sum.add(allocations, bytes, ageMillis);
  }

  private void forgetSmaller() {
    sums.entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> entry.getValue().bytes))
        .limit(MAX_KEYS / 2)
        .map(Map.Entry::getKey)
        .toList()
        .forEach(sums::remove);
  }

  public long bytesOf(K key) {
    Sum sum = sums.get(key);
    return sum == null ? 0 : sum.bytes;
  }

  /** Adds the largest sums to another ranking, under names that are made only for those. */
  public void addLargestTo(Ranking<String> named, int most, Function<K, String> name) {
    largest(most, name)
        .forEach(
            each -> named.add(each.name(), each.allocations(), each.bytes(), each.ageMillis()));
  }

  List<Holder> largest(int most, Function<K, String> name) {
    return sums.entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> -entry.getValue().bytes))
        .limit(most)
        .map(
            entry -> {
              Sum sum = entry.getValue();
              return new Holder(
                  name.apply(entry.getKey()), sum.allocations, sum.bytes, sum.ageMillis);
            })
        .toList();
  }
}

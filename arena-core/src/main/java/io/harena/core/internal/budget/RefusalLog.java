package io.harena.core.internal.budget;

import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.stream.IntStream;

/**
 * A tree's latest refusals, one of each kind, so that a flood of one does not push out the others.
 * Thread-safe: a race may lose a refusal, or keep two of a kind.
 */
final class RefusalLog {
  private static final int LENGTH = 16;

  private final AtomicReferenceArray<Refusal> latest = new AtomicReferenceArray<>(LENGTH);

  void add(Refusal refusal) {
    int oldest = 0;
    for (int i = 0; i < LENGTH; i++) {
      Refusal seen = latest.get(i);
      if (seen == null || seen.isLike(refusal)) {
        latest.set(i, refusal);
        return;
      } else if (seen.epochMillis() < latest.get(oldest).epochMillis()) {
        oldest = i;
      }
    }
    latest.set(oldest, refusal);
  }

  List<Refusal> newestFirst() {
    return IntStream.range(0, LENGTH)
        .mapToObj(latest::get)
        .filter(Objects::nonNull)
        .sorted(Comparator.comparingLong(Refusal::epochMillis).reversed())
        .toList();
  }
}

package io.harena.examples.replay;

import java.math.BigInteger;
import java.util.HashMap;
import java.util.Map;

/** The plainest on-heap book, to compare the real one with. */
final class ModelBook {
  record Event(EventType type, long id, int shares, long price, boolean buy) {}

  private final Map<Long, Event> placed = new HashMap<>();
  private final Map<Long, Integer> sharesLeft = new HashMap<>();
  private long unknown;
  private int peak;

  boolean isResting(long id) {
    return placed.containsKey(id);
  }

  void apply(Event event) {
    int code = event.type().code();
    if (code == 1) {
      placed.put(event.id(), event);
      sharesLeft.put(event.id(), event.shares());
      peak = Math.max(peak, placed.size());
    } else if (code <= 4 && !isResting(event.id())) {
      unknown++;
    } else if (code <= 4) {
      int left = sharesLeft.merge(event.id(), -event.shares(), Integer::sum);
      if (code == 3 || left <= 0) {
        placed.remove(event.id());
        sharesLeft.remove(event.id());
      }
    }
  }

  BookSummary summary() {
    return new BookSummary(
        unknown,
        peak,
        placed.size(),
        sharesLeft.values().stream()
            .map(BigInteger::valueOf)
            .reduce(BigInteger.ZERO, BigInteger::add),
        placed.values().stream().filter(Event::buy).mapToLong(Event::price).max(),
        placed.values().stream().filter(order -> !order.buy()).mapToLong(Event::price).min());
  }
}

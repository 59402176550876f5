package io.harena.examples.dashboard;

import io.harena.core.Allocator;
import io.harena.core.Registration;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * A cache with no bound of its own, which evicts only when Harena asks. Every half minute it fills,
 * is flooded twice, and then loses most of its entries at random, which leaves it fragmented.
 */
final class CacheTraffic implements Callable<Void> {
  private static final int TICK_MILLIS = 50;
  private static final int CYCLE_TICKS = 600;
  private static final int GROWING_TICKS = 400;
  private static final int TICKS_BETWEEN_FLOODS = 160;

  private final Allocator arena;
  private final Queue<Long> entries = new ConcurrentLinkedQueue<>();
  private final SplittableRandom random = new SplittableRandom(1);

  CacheTraffic(Allocator arena) {
    this.arena = arena;
  }

  @Override
  public Void call() throws InterruptedException {
    Registration callback = arena.budget().onReclaim("cache eviction", this::evict);
    try (callback) {
      for (int tick = 0; ; tick = (tick + 1) % CYCLE_TICKS) {
        if (tick < GROWING_TICKS) {
          add(tick > 0 && tick % TICKS_BETWEEN_FLOODS == 0 ? 24 << 20 : 600 << 10);
        } else if (tick == GROWING_TICKS) {
          expireAtRandom();
        }
        Thread.sleep(TICK_MILLIS);
      }
    } finally {
      evict(Long.MAX_VALUE, 1);
    }
  }

  private void add(int bytes) {
    for (int added = 0; added < bytes; ) {
      int size = (int) Math.exp(random.nextDouble(Math.log(200), Math.log(40_000)));
      long entry = arena.tryAllocate(size);
      if (entry != Allocator.NONE) { // A cache can do without.
        entries.add(entry);
      }
      added += size;
    }
  }

  /** Frees the oldest entries, and more of them each time that it was not enough. */
  private long evict(long bytesNeeded, int attempt) {
    long freed = 0;
    while (freed >> (attempt - 1) < bytesNeeded) {
      Long entry = entries.poll();
      if (entry == null) {
        break;
      }
      freed += arena.size(entry);
      arena.free(entry);
    }
    return freed;
  }

  private void expireAtRandom() {
    for (int left = entries.size(); left > 0; left--) {
      Long entry = entries.poll();
      if (entry != null && random.nextInt(5) == 0) {
        entries.add(entry);
      } else if (entry != null) {
        arena.free(entry);
      }
    }
  }
}

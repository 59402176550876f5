package io.harena.examples.dashboard;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.core.Registration;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;

/**
 * A cache with no bound of its own, which evicts only when Harena asks. Every half minute it fills,
 * is flooded twice, loses most of its entries at random, and a little later compacts the rest.
 */
final class CacheTraffic implements Callable<Void> {
  private static final int TICK_MILLIS = 50;
  private static final int CYCLE_TICKS = 600;
  private static final int GROWING_TICKS = 400;
  private static final int COMPACTING_TICK = 500;
  private static final int TICKS_BETWEEN_FLOODS = 160;

  private final BucketAllocator arena;
  private final SplittableRandom random = new SplittableRandom(1);

  // Under this object's lock, since other arenas' requests run the callbacks too.

  /** Handles by key, oldest first. An entry begins with its key. */
  private final Map<Long, Long> entries = new LinkedHashMap<>();

  private final Block block = Block.create();
  private long nextKey;

  CacheTraffic(BucketAllocator arena) {
    this.arena = arena;
  }

  @Override
  public Void call() throws InterruptedException {
    Registration eviction = arena.budget().onReclaim("cache eviction", this::evict);
    Registration compaction = arena.onCompact(this::relocate);
    try (eviction;
        compaction) {
      for (int tick = 0; ; tick = (tick + 1) % CYCLE_TICKS) {
        if (tick < GROWING_TICKS) {
          add(tick > 0 && tick % TICKS_BETWEEN_FLOODS == 0 ? 24 << 20 : 600 << 10);
        } else if (tick == GROWING_TICKS) {
          expireAtRandom();
        } else if (tick == COMPACTING_TICK) {
          arena.compact(Long.MAX_VALUE);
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
        insert(entry);
      }
      added += size;
    }
  }

  private synchronized void insert(long entry) {
    arena.view(entry, block).putLong(0, nextKey);
    entries.put(nextKey++, entry);
  }

  /** An entry that is not inserted yet has no key, and is left. */
  private synchronized void relocate(long entry) {
    long key = arena.view(entry, block).getLong(0);
    if (entries.getOrDefault(key, Allocator.NONE) == entry) {
      entries.put(key, arena.relocate(entry));
    }
  }

  /** Frees the oldest entries, and more of them each time that it was not enough. */
  private synchronized long evict(long bytesNeeded, int attempt) {
    long freed = 0;
    Iterator<Long> oldest = entries.values().iterator();
    while (freed >> (attempt - 1) < bytesNeeded && oldest.hasNext()) {
      long entry = oldest.next();
      oldest.remove();
      freed += arena.size(entry);
      arena.free(entry);
    }
    return freed;
  }

  private synchronized void expireAtRandom() {
    for (Iterator<Long> each = entries.values().iterator(); each.hasNext(); ) {
      long entry = each.next();
      if (random.nextInt(5) != 0) {
        each.remove();
        arena.free(entry);
      }
    }
  }
}

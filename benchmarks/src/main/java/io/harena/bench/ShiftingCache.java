package io.harena.bench;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import java.io.IOException;
import java.util.Map;
import java.util.Random;
import org.agrona.collections.IntArrayQueue;
import org.agrona.collections.LongArrayList;

/**
 * A full cache of values of 100 to 600 B takes its limit's worth of 1 to 4 KiB. It evicts the old
 * ones in random order, but for a twentieth that stay hot. An entry begins with its key.
 */
final class ShiftingCache {
  private final Random random = new Random(1);
  private final LongArrayList handles = new LongArrayList();
  private final IntArrayQueue coldestFirst = new IntArrayQueue();
  private final Block block = Block.create();
  private final BucketAllocator arena;
  private final long limit;

  static void run(Lab lab) throws IOException {
    Contender small = Contender.of("Harena, at 64 MiB", "64");
    Contender large = Contender.of("Harena, at 640 MiB", "640");
    Contender fixed = Contender.of("Harena, with no compaction", "-64");
    Row whole = Row.onPage("shift of sizes", each -> start(each, 1)).in(Row.Schedule.ONCE);
    Scores end = lab.run(whole, small, fixed).by("limit per byte of data, B");
    end.compare("Limit per byte cached, after the values have grown", 1, small, fixed);
    end.atLeast("Share of the limit that then holds data", 1 / end.median(small), 0.8);
    end.by("evicted, %").compare("Most entries that one put evicts meanwhile", 1, small, fixed);
    end.atMost("Percentage of the entries that one put evicts", end.median(small), 1);
    Row.Schedule slices = new Row.Schedule(false, false, 0, 50);
    lab.run(Row.onPage("put during a shift", each -> start(each, 50)).in(slices), large, small)
        .compare("A put meanwhile, at ten times the size", Scores.LEVEL, large, small);
  }

  private static Row.Turn start(Contender contender, int turns) {
    int mebibytes = Integer.parseInt(contender.peer());
    new ShiftingCache(128, true).putShare(1); // For the JIT.
    ShiftingCache cache = new ShiftingCache(Math.abs(mebibytes), mebibytes > 0);
    return () -> cache.putShare(turns);
  }

  private ShiftingCache(long mebibytes, boolean compacting) {
    limit = mebibytes << 20;
    arena = ArenaService.builder().limit(limit).manualHousekeeping().build().buckets("cache");
    if (compacting) {
      arena.onCompact(
          handle -> handles.setLong(arena.view(handle, block).getInt(0), arena.relocate(handle)));
    }
    while (put(random.nextInt(100, 600))) {}
    int count = handles.size();
    random.ints(0, count).distinct().limit(count * 19L / 20).forEach(coldestFirst::addInt);
    arena.budget().onReclaim("coldest", this::evict);
  }

  private long evict(long bytesNeeded, int attempt) {
    long freed = 0;
    while (freed < bytesNeeded << (attempt - 1) && !coldestFirst.isEmpty()) {
      long handle = handles.getLong(coldestFirst.pollInt());
      freed += arena.size(handle);
      arena.free(handle);
    }
    return freed;
  }

  private boolean put(int size) {
    long handle = arena.tryAllocate(size);
    if (handle != BucketAllocator.NONE) {
      arena.view(handle, block).putInt(0, handles.size());
      handles.addLong(handle);
    }
    return handle != BucketAllocator.NONE;
  }

  private Map<String, Double> putShare(int turns) {
    long puts = limit / 2560 / turns;
    double mostEvicted = 0;
    long start = System.nanoTime();
    for (long i = 0; i < puts; i++) {
      double before = coldestFirst.size();
      boolean taken = put(random.nextInt(1024, 4096));
      mostEvicted = Math.max(mostEvicted, 100 * (1 - coldestFirst.size() / Math.max(1, before)));
      if (taken) {
        coldestFirst.addInt(handles.size() - 1);
      }
    }
    return Map.of(
        Loop.TIME,
        (double) (System.nanoTime() - start) / puts,
        "limit per byte of data, B",
        (double) limit / arena.stats().usedBytes(),
        "evicted, %",
        mostEvicted);
  }
}

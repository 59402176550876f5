package io.harena.concurrent;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.testing.Parallel;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Threads put, read, evict and compact one cache, whose sizes keep shifting. */
class CompactionRaceTest {
  private static final int KEYS = 2048;

  private final AtomicLongArray handles = new AtomicLongArray(KEYS);
  private final Object[] locks = Stream.generate(Object::new).limit(KEYS).toArray();
  private final LongAdder moves = new LongAdder();
  private final LongAdder hits = new LongAdder();
  private BucketAllocator arena;

  @ParameterizedTest
  @CsvSource({"false, 30000", "true, 2500"})
  void noEntryIsLostOrCorrupted(boolean checked, int steps) throws Exception {
    ServiceOptions options = ServiceOptions.defaults().withLimit(1 << 20).withFailOnLeak();
    try (ArenaService service =
        ArenaService.create(checked ? options.withCheckedMode() : options)) {
      arena = service.buckets("cache");
      arena.onCompact(this::relocate);
      SplittableRandom victims = new SplittableRandom(1);
      arena.budget().onReclaim("any", (needed, attempt) -> evict(victims, 1 << attempt));

      Parallel.run(4, thread -> work(new SplittableRandom(thread), thread % 2 == 0, steps));

      for (int key = 0; key < KEYS; key++) {
        read(key);
        replace(arena, key, NONE);
      }
      assertThat(moves.sum()).isPositive();
      assertThat(hits.sum()).isPositive();
      assertThat(arena.stats().usedBytes()).isZero();
      arena.verify();
    }
  }

  private void work(SplittableRandom random, boolean local, int steps) {
    Allocator own = local ? arena.local() : arena;
    Block block = Block.create();
    for (int step = 0; step < steps; step++) {
      int key = random.nextInt(KEYS);
      long handle = own.tryAllocate(4 * random.nextInt(2, 50 << (step * 8 / steps % 4)));
      if (handle != NONE) {
        arena.view(handle, block).putInt(0, key);
        block.putInt(block.size() - 4, ~key);
        replace(own, key, handle);
      }
      read(random.nextInt(KEYS));
      if (step % 500 == 0) {
        arena.compact(1 << 16);
      }
    }
  }

  private void replace(Allocator via, int key, long handle) {
    synchronized (locks[key]) {
      long old = handles.getAndSet(key, handle);
      if (old != NONE) {
        via.free(old);
      }
    }
  }

  private long evict(SplittableRandom victims, int count) {
    int first;
    synchronized (victims) {
      first = victims.nextInt(KEYS);
    }
    for (int i = 0; i < Math.min(count, KEYS); i++) {
      replace(arena, (first + i) % KEYS, NONE);
    }
    return 1;
  }

  /** Takes no lock. */
  private void read(int key) {
    long handle = handles.get(key);
    if (arena.tryRetain(handle)) {
      Block block = arena.view(handle, Block.create());
      assertThat(block.getInt(0)).isEqualTo(key);
      assertThat(block.getInt(block.size() - 4)).isEqualTo(~key);
      arena.free(handle);
      hits.increment();
    }
  }

  private void relocate(long handle) {
    int key;
    try {
      key = arena.view(handle, Block.create()).getInt(0) & (KEYS - 1);
    } catch (IllegalStateException unwrittenOrFreed) {
      return;
    }
    synchronized (locks[key]) {
      if (handles.get(key) == handle) {
        handles.set(key, arena.relocate(handle));
        moves.add(handles.get(key) == handle ? 0 : 1);
      }
    }
  }
}

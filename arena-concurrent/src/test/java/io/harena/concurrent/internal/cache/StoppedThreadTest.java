package io.harena.concurrent.internal.cache;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Stepper;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.concurrent.internal.bucket.SizeClasses;
import io.harena.concurrent.internal.bump.GuardPool;
import io.harena.concurrent.internal.bump.SharedBumpArena;
import io.harena.core.Arena;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.source.OwnedSegment;
import io.harena.core.internal.source.OwnedSegment.Mapped;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * On reserved memory, a thread stopped at any step of allocating or freeing stops no other. Fails
 * if a lock, a monitor or a spin lock is put on any of these paths.
 */
class StoppedThreadTest {
  private static final int RESERVED = 4 << 20;
  private static final int LIMIT = 2 * RESERVED;
  private static final int CHUNK = 16 << 10;
  private static final ByteBuffer MEMORY = new WatchedSource(PAGE_SIZE).acquire(LIMIT).buffer();

  @ParameterizedTest
  @ValueSource(
      classes = {
        CachedSlots.class,
        CachedBuckets.class,
        UncachedBuckets.class,
        Records.class,
        Bumps.class,
        FullBumps.class,
        Scopes.class
      })
  void stopsNoOtherThread(Class<? extends Stepper.Scenario> scenario) throws Exception {
    assertThat(Stepper.stopAtEveryStep(scenario)).as("steps").isGreaterThan(200);
  }

  /** An arena with a reservation. To go beyond it takes a lock. */
  abstract static class Reserved<A extends Arena> implements Stepper.Scenario {
    final A arena;
    private final AtomicLong lastMark = new AtomicLong();

    Reserved(Function<Account, A> factory) {
      AtomicInteger used = new AtomicInteger();
      MemorySource source =
          bytes ->
              new OwnedSegment(
                  MEMORY.slice(used.getAndAdd(bytes), bytes), Mapped.BY_CALLER, () -> {});
      arena = factory.apply(Fixtures.account(LIMIT, source));
      arena.reserve(RESERVED);
    }

    /** Writes to a block, and returns a check that no one else has since. */
    Runnable mark(Block block) {
      long mark = lastMark.incrementAndGet();
      block.putLong(0, mark);
      return () -> assertThat(block.getLong(0)).isEqualTo(mark);
    }

    @Override
    public void verify() {
      assertThat(arena.stats().liveAllocations()).isZero();
    }
  }

  abstract static class Buckets extends Reserved<BucketArena> {
    private final int size;
    private final int count;

    /** Freed by whichever thread comes next, so that the two meet on a bucket. */
    private final AtomicReference<long[]> leftOver = new AtomicReference<>(new long[0]);

    Buckets(int size, int count) {
      super(BucketArena::new);
      this.size = size;
      this.count = count;
    }

    @Override
    public void work() {
      leave(allocateBatch());
      leave(allocateBatch());
    }

    private long[] allocateBatch() {
      long[] handles = new long[count];
      List<Runnable> checks = new ArrayList<>();
      for (int i = 0; i < count; i++) {
        handles[i] = arena.allocate(size);
        checks.add(mark(arena.view(handles[i], Block.create())));
      }
      checks.forEach(Runnable::run);
      return handles;
    }

    private void leave(long[] handles) {
      for (long handle : leftOver.getAndSet(handles)) {
        arena.free(handle);
      }
    }

    @Override
    public void verify() {
      leave(new long[0]);
      super.verify();
    }
  }

  /** Refills and flushes a cache from one bucket. */
  static final class CachedSlots extends Buckets {
    CachedSlots() {
      super(64, CacheDepths.MAX_DEPTH + 4);
    }
  }

  /** Refills open buckets, and flushes retire them. */
  static final class CachedBuckets extends Buckets {
    CachedBuckets() {
      super(32 << 10, 9);
    }
  }

  /** Each allocation is a run of pages, and some span two words of the bitmap. */
  static final class UncachedBuckets extends Buckets {
    UncachedBuckets() {
      super(SizeClasses.MAX_CACHED_SIZE + 1, 3);
    }
  }

  /** Both threads pin one record, and either may be the last to let go of it. */
  static final class Records extends Reserved<PinningSlotArena> {
    private final long shared;

    Records() {
      super(account -> new PinningSlotArena(account, 32 << 10, 0));
      shared = arena.insert(Block.create(), record -> record.putLong(0, -1));
    }

    @Override
    public void work() {
      Block block = Block.create();
      boolean pinned = arena.get(shared, block);
      arena.remove(shared);
      long[] handles = new long[8];
      List<Runnable> checks = new ArrayList<>();
      for (int i = 0; i < handles.length; i++) {
        handles[i] = arena.insert(Block.create(), record -> checks.add(mark(record)));
      }
      checks.forEach(Runnable::run);
      if (pinned) {
        assertThat(block.getLong(0)).isEqualTo(-1);
        arena.release(shared);
      }
      for (long handle : handles) {
        arena.remove(handle);
      }
    }
  }

  /** Bumps, cuts stretches and starts chunks. A reset does take a lock. */
  static final class Bumps extends Reserved<SharedBumpArena> {
    Bumps() {
      super(account -> new SharedBumpArena(account, BumpOptions.fixedChunks(CHUNK)));
    }

    @Override
    public void work() {
      List<Runnable> checks = new ArrayList<>();
      for (int i = 0; i < 12; i++) {
        checks.add(mark(arena.allocate(i % 2 == 0 ? CHUNK / 3 : 8, Block.create())));
      }
      checks.forEach(Runnable::run);
    }

    @Override
    public void verify() {
      arena.reset();
      super.verify();
    }
  }

  /** Needs nearly all of the reservation, so a chunk that loses a race must not be left empty. */
  static final class FullBumps extends Reserved<SharedBumpArena> {
    FullBumps() {
      super(account -> new SharedBumpArena(account, BumpOptions.fixedChunks(RESERVED / 4)));
    }

    @Override
    public void work() {
      for (int i = 0; i < 16; i++) {
        arena.allocate(RESERVED / 64, Block.create());
      }
    }

    @Override
    public void verify() {
      while (arena.stats().usedBytes() < RESERVED * 7 / 8) {
        arena.allocate(RESERVED / 64, Block.create());
      }
      assertThat(arena.stats().heldBytes()).isEqualTo(RESERVED);
    }
  }

  /** Nests deeply enough to borrow its own stack, the shared ones and, twice, queued ones. */
  static final class Scopes extends Reserved<GuardPool> {
    Scopes() {
      super(account -> new GuardPool(account, BumpOptions.fixedChunks(CHUNK)));
    }

    @Override
    public void work() {
      nest(6);
      nest(6);
    }

    private void nest(int depth) {
      try (ScopeGuard scope = arena.open()) {
        Runnable check = mark(scope.allocate(CHUNK, Block.create()));
        if (depth > 1) {
          nest(depth - 1);
        } else {
          scope.allocate(CHUNK, Block.create()); // A second chunk, which closing gives back.
        }
        check.run();
      }
    }
  }
}

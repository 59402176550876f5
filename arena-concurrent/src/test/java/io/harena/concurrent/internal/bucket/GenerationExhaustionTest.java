package io.harena.concurrent.internal.bucket;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Arenas of one page or little more, whose slots start on their last generations. */
class GenerationExhaustionTest {
  /** A bucket that starts here has one generation. */
  private static final long LAST_STAMP = (1L << 41) - SizeClasses.MAX_SLOTS;

  private static final int SIZE = 16;
  private static final int SLOTS = PAGE_SIZE / SIZE;

  private final Set<Long> issued = new HashSet<>();
  private int idsTaken;

  /** Returns an arena whose first {@code wornIds} bucket ids are nearly spent. */
  private BucketArena arena(long limit, int wornIds) {
    return new BucketArena(
        Fixtures.account(limit, new WatchedSource(PAGE_SIZE)),
        () -> idsTaken++ < wornIds ? LAST_STAMP : SizeClasses.MAX_SLOTS);
  }

  private long fresh(long handle) {
    assertThat(handle).isPositive();
    assertThat(issued.add(handle)).as("0x%x is new", handle).isTrue();
    return handle;
  }

  @ParameterizedTest
  @ValueSource(ints = {0, SIZE, PAGE_SIZE, 256 << 10})
  void noHandleComesBackThoughEveryIdRunsOut(int size) {
    try (BucketArena arena = arena(Math.max(size, PAGE_SIZE), Integer.MAX_VALUE)) {
      for (int i = 0; i < 1_500; i++) {
        arena.free(fresh(arena.allocate(size)));
        if (i % 400 == 0) {
          arena.trim();
        }
      }
      long live = fresh(arena.allocate(size));
      assertThat(idsTaken).isGreaterThan(1);
      assertThat(issued.stream().filter(arena::owns)).containsExactly(live);
      arena.free(live);
      for (long handle : issued) {
        assertThatThrownBy(() -> arena.free(handle)).isInstanceOf(InvalidHandleException.class);
      }
      arena.trim();
      assertThat(arena.stats().heldBytes()).isZero();
    }
  }

  @Test
  void aDedicatedSegmentGetsANewIdWhenItsOwnRunsOut() {
    try (BucketArena arena = arena(Budget.UNLIMITED, 1)) {
      for (int i = 0; i < 4; i++) {
        arena.free(fresh(arena.allocate(BucketAllocator.MAX_POOLED_SIZE + 1)));
      }
      assertThat(idsTaken).isEqualTo(2);
      assertThat(arena.stats().segmentsTaken()).isOne();
      arena.trim();
      assertThat(arena.stats().heldBytes()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {PAGE_SIZE, 1 << 20, 5 << 20})
  void shrinkingAtTheLimitOutlastsASlotsLastGeneration(int limit) {
    try (BucketArena arena = arena(limit, 1)) {
      long handle = fresh(arena.allocate(limit));
      arena.view(handle, Block.create()).putLong(0, 42);
      for (int size = limit / 2; size > SIZE; size /= 2) {
        handle = fresh(arena.reallocate(handle, size));
        assertThat(arena.size(handle)).isEqualTo(size);
        assertThat(arena.view(handle, Block.create()).getLong(0)).isEqualTo(42);
      }
      arena.free(handle);
      assertThat(arena.trim()).isEqualTo(limit);
    }
  }

  @Test
  void spentSlotsStillServeBesideASurvivorThatPinsTheirBucket() {
    Block block = Block.create();
    try (BucketArena arena = arena(PAGE_SIZE, 1)) {
      long survivor = fresh(arena.allocate(SIZE));
      arena.view(survivor, block).putLong(0, survivor);
      for (int round = 0; round < 3; round++) {
        List<Long> handles = new ArrayList<>();
        for (long handle; (handle = arena.tryAllocate(SIZE)) != NONE; ) {
          arena.view(fresh(handle), block).putLong(0, handle);
          handles.add(handle);
        }
        assertThat(handles).hasSize(SLOTS - 1);
        for (long handle : handles) {
          assertThat(arena.view(handle, block).getLong(0)).isEqualTo(handle);
          arena.free(handle);
        }
      }
      assertThat(arena.view(survivor, block).getLong(0)).isEqualTo(survivor);
      arena.free(survivor);
      assertThat(arena.trim()).isEqualTo(PAGE_SIZE);
    }
  }

  @Test
  void reallocatingInTheLastGenerationKeepsTheContents() {
    Block block = Block.create();
    try (BucketArena arena = arena(PAGE_SIZE, Integer.MAX_VALUE)) {
      long handle = fresh(arena.allocate(SIZE));
      arena.view(handle, block).putLong(0, 42);
      for (int i = 0; i < 1_000; i++) {
        long old = handle;
        handle = fresh(arena.reallocate(old, SIZE - i % 2));
        assertThat(arena.owns(old)).isFalse();
        assertThat(block.isLive()).isFalse();
        assertThat(arena.view(handle, block).getLong(0)).isEqualTo(42);
      }
      arena.free(handle);
    }
  }

  @Test
  void aWornBucketSettlesAndThenMakesNoGarbage() {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    try (BucketArena arena = arena(PAGE_SIZE, 1)) {
      long survivor = arena.allocate(SIZE);
      long[] handles = new long[SLOTS - 1];
      fillAndEmpty(arena, handles, 10);
      int idsOnceSettled = idsTaken;

      int rounds = 200;
      long before = threads.getCurrentThreadAllocatedBytes();
      fillAndEmpty(arena, handles, rounds);
      long garbage = threads.getCurrentThreadAllocatedBytes() - before;

      assertThat(idsTaken).isEqualTo(idsOnceSettled).isGreaterThanOrEqualTo(SLOTS);
      assertThat(garbage / rounds / handles.length).as("bytes per allocation").isZero();
      arena.free(survivor);
    }
  }

  private static void fillAndEmpty(BucketArena arena, long[] handles, int rounds) {
    for (int round = 0; round < rounds; round++) {
      for (int i = 0; i < handles.length; i++) {
        handles[i] = arena.allocate(SIZE);
      }
      for (long handle : handles) {
        arena.free(handle);
      }
    }
  }
}

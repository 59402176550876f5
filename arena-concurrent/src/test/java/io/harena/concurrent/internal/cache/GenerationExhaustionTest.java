package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.SizeClassStats;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import io.harena.core.internal.view.Handles;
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
  private static final long LAST = ((1L << 33) - (1L << 27)) * Handles.GENERATION;

  private static final int SIZE = 16;
  private static final int SLOTS = PAGE_SIZE / SIZE;

  private final Set<Long> issued = new HashSet<>();
  private int idsTaken;

  /** Returns an arena whose first {@code wornIds} bucket ids are nearly spent. */
  private BucketArena arena(long limit, int wornIds) {
    return new BucketArena(
        Fixtures.account(limit, new WatchedSource(PAGE_SIZE)),
        () -> idsTaken++ < wornIds ? LAST : Handles.GENERATION);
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
  void spentSlotsRestBesideASurvivorAndServeAgainOnceItIsGone() {
    Block block = Block.create();
    try (BucketArena arena = arena(PAGE_SIZE, 1)) {
      long survivor = fresh(arena.allocate(SIZE));
      arena.view(survivor, block).putLong(0, survivor);
      assertThat(fillAndEmpty(arena)).isEqualTo(SLOTS - 1);
      assertThat(fillAndEmpty(arena)).isZero();
      assertThat(arena.sizeClasses()).extracting(SizeClassStats::usedSlots).containsExactly(1L);
      arena.verify();

      assertThat(arena.view(survivor, block).getLong(0)).isEqualTo(survivor);
      arena.free(survivor);
      assertThat(fillAndEmpty(arena)).isEqualTo(SLOTS);
      assertThat(fillAndEmpty(arena)).isEqualTo(SLOTS);
      assertThat(arena.trim()).isEqualTo(PAGE_SIZE);
    }
  }

  private int fillAndEmpty(BucketArena arena) {
    Block block = Block.create();
    List<Long> handles = new ArrayList<>();
    for (long handle; (handle = arena.tryAllocate(SIZE)) != NONE; ) {
      arena.view(fresh(handle), block).putLong(0, handle);
      handles.add(handle);
    }
    for (long handle : handles) {
      assertThat(arena.view(handle, block).getLong(0)).isEqualTo(handle);
      arena.free(handle);
    }
    return handles.size();
  }

  @Test
  void aResizeWithNoGenerationLeftMoves() {
    long lastButOne = ((1L << 33) - 3) * Handles.GENERATION;
    try (BucketArena arena =
        new BucketArena(
            Fixtures.account(2 * PAGE_SIZE, new WatchedSource(PAGE_SIZE)),
            () -> idsTaken++ == 0 ? lastButOne : Handles.GENERATION)) {
      Block block = Block.create();
      long handle = fresh(arena.allocate(PAGE_SIZE, block));
      block.putLong(0, 42);
      long address = arena.address(handle);
      handle = fresh(arena.reallocate(handle, PAGE_SIZE - 1));
      assertThat(arena.address(handle)).isEqualTo(address);

      handle = fresh(arena.reallocate(handle, PAGE_SIZE - 2));
      assertThat(arena.address(handle)).isNotEqualTo(address);
      assertThat(arena.view(handle, block).getLong(0)).isEqualTo(42);
      arena.free(handle);
      arena.free(fresh(arena.allocate(PAGE_SIZE)));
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
}

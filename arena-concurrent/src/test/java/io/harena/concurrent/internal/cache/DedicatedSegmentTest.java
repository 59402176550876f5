package io.harena.concurrent.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Racers;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.core.Block;
import io.harena.core.Budget;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class DedicatedSegmentTest {
  private static final int HUGE_PAGE = 2 << 20;

  /** Rounding to huge pages leaves a free tail, which a stale listing of the id leads to. */
  @Test
  void lendsNoPagesToBucketsWhenItInheritsAPooledSegmentsId() {
    WatchedSource source = new WatchedSource(HUGE_PAGE);
    BucketArena arena = new BucketArena(Fixtures.account(Budget.UNLIMITED, source));
    arena.free(arena.allocate(16));
    arena.trim();

    long large = arena.allocate(BucketAllocator.MAX_POOLED_SIZE + 1);
    arena.free(arena.allocate(16));
    arena.trim();

    assertThat(source.bytesOut()).isGreaterThanOrEqualTo(arena.size(large));
  }

  @Test
  void aSpareHasOneOwnerThoughAllocationsAndTrimsRaceForIt() throws Exception {
    WatchedSource source = new WatchedSource(HUGE_PAGE);
    try (BucketArena arena = new BucketArena(Fixtures.account(Budget.UNLIMITED, source))) {
      Runnable use =
          () -> {
            long handle = arena.allocate(BucketAllocator.MAX_POOLED_SIZE + 1);
            Block block = arena.view(handle, Block.create());
            block.putLong(0, handle);
            assertThat(source.bytesOut()).isPositive();
            assertThat(block.getLong(0)).isEqualTo(handle);
            arena.free(handle);
          };
      Racers.race(Duration.ofSeconds(1), use, use, use, arena::trim);

      assertThat(arena.stats().segmentsTaken()).isLessThan(arena.stats().allocations());
      arena.verify();
      arena.trim();
      assertThat(source.bytesOut()).isZero();
    }
  }
}

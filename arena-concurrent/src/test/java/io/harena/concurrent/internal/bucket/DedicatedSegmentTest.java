package io.harena.concurrent.internal.bucket;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Budget;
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
}

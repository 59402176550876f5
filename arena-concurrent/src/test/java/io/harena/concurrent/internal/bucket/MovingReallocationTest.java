package io.harena.concurrent.internal.bucket;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

/** A free that races with a reallocation which has to copy. */
class MovingReallocationTest {
  /** Too large to cache, so that its free retires the bucket at once. */
  private static final int LARGE = 512 << 10;

  @Test
  void theLoserIsRefusedAndNothingLeaks() throws Exception {
    BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
    AtomicLong contested = new AtomicLong();
    SplittableRandom random = new SplittableRandom(1);
    Racers.race(
        Duration.ofSeconds(2),
        () -> {
          long handle = arena.allocate(LARGE);
          contested.set(handle);
          for (int spins = random.nextInt(32); spins > 0; spins--) {
            Thread.onSpinWait();
          }
          unlessLost(() -> arena.free(arena.reallocate(handle, 8)));
        },
        () -> {
          long handle = contested.get();
          if (arena.owns(handle)) {
            unlessLost(() -> arena.free(handle));
          }
        });
    assertThat(arena.stats().frees()).isPositive().isEqualTo(arena.stats().allocations());
  }

  private static void unlessLost(Runnable operation) {
    try {
      operation.run();
    } catch (InvalidHandleException lost) {
      // The other thread ended it first.
    }
  }
}

package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Stepper;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import org.junit.jupiter.api.Test;

/**
 * A free that races with a reallocation which has to copy. Exactly one wins, the other is refused,
 * and nothing leaks. Fails if a reallocation that loses keeps its new slot.
 */
class MovingReallocationTest {
  /** Too large to cache, so that its free retires the bucket at once. */
  private static final int LARGE = 512 << 10;

  private static final long CONTENTS = 0x0123_4567_89ab_cdefL;
  private static final String FREE_LOST = "the free lost";
  private static final String REALLOCATION_LOST = "the reallocation lost";
  private static final String REALLOCATION_UNDONE = "the reallocation lost, with a new slot taken";

  @Test
  void aReallocationLosesToAFreeUntilItHasEndedTheOldLife() throws Exception {
    assertThat(Stepper.outcomeOfEveryStop(FreeDuringReallocation.class).stream().distinct())
        .endsWith(REALLOCATION_UNDONE, FREE_LOST);
  }

  @Test
  void aFreeLosesToAReallocationUntilItHasEndedTheLife() throws Exception {
    assertThat(Stepper.outcomeOfEveryStop(ReallocationDuringFree.class).stream().distinct())
        .containsExactly(FREE_LOST, REALLOCATION_LOST);
  }

  abstract static class Race implements Stepper.Scenario {
    private final BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
    private final long handle;
    private final boolean freeStarts;
    private int arrivals;
    private int refusals;
    private long moved = NONE;

    Race(boolean freeStarts) {
      this.freeStarts = freeStarts;
      arena.reserve(2 * LARGE); // To grow takes a lock, at which a thread cannot be stopped.
      handle = arena.allocate(LARGE);
      arena.view(handle, Block.create()).putLong(0, CONTENTS);
    }

    @Override
    public void work() {
      boolean first = arrivals++ == 0;
      try {
        if (first == freeStarts) {
          arena.free(handle);
        } else {
          moved = arena.reallocate(handle, Long.BYTES);
        }
      } catch (InvalidHandleException lost) {
        refusals++;
      }
    }

    @Override
    public void verify() {
      assertThat(refusals).as("refusals").isEqualTo(arrivals - 1);
      assertThat(arena.owns(handle)).as("the old handle is live").isFalse();
      if (moved != NONE) {
        assertThat(arena.view(moved, Block.create()).getLong(0)).isEqualTo(CONTENTS);
        arena.free(moved);
      }
      assertThat(arena.stats().frees()).isEqualTo(arena.stats().allocations());
      assertThat(arena.usedBytes()).as("bytes in use").isZero();
    }

    @Override
    public String outcome() {
      if (moved != NONE) {
        return FREE_LOST;
      }
      return arena.stats().allocations() == 1 ? REALLOCATION_LOST : REALLOCATION_UNDONE;
    }
  }

  static final class FreeDuringReallocation extends Race {
    FreeDuringReallocation() {
      super(false);
    }
  }

  static final class ReallocationDuringFree extends Race {
    ReallocationDuringFree() {
      super(true);
    }
  }
}

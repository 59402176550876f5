package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Stepper;
import io.harena.core.Block;
import io.harena.core.InvalidHandleException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** A relocation is stopped after each of its steps, while another thread does something to it. */
class RelocationStepsTest {
  private static final int SIZE = 1024;

  /** The first thread relocates, and the second does the scenario's own work. */
  abstract static class Race implements Stepper.Scenario {
    final BucketArena arena = Fixtures.arena(1 << 20);
    final long[] neighbours = LongStream.generate(() -> arena.allocate(SIZE)).limit(5).toArray();

    /** Alone in its bucket, beside one that has a single free slot. */
    final long handle = neighbours[4];

    volatile long moved = NONE;
    private final AtomicBoolean begun = new AtomicBoolean();

    Race() {
      arena.view(handle, Block.create()).putLong(0, 42);
      arena.free(neighbours[0]);
      arena.tryRetain(NONE);
      arena.trim();
    }

    abstract void interfere();

    @Override
    public void work() {
      if (begun.getAndSet(true)) {
        interfere();
        return;
      }
      try {
        moved = arena.relocate(handle);
      } catch (InvalidHandleException freedFirst) {
        moved = NONE;
      }
    }

    /** Frees the allocation as often as it has owners, and checks that nothing else is left. */
    void finish(int owners) {
      for (int i = 0; i < owners; i++) {
        assertThat(arena.view(moved, Block.create()).getLong(0)).isEqualTo(42);
        arena.free(moved);
      }
      assertThat(arena.owns(handle) || arena.owns(moved)).isFalse();
      assertThat(arena.stats().usedBytes()).isEqualTo(3 * SIZE);
      arena.verify();
    }
  }

  static final class AgainstRetain extends Race {
    private volatile boolean retained;

    @Override
    void interfere() {
      retained = arena.tryRetain(handle);
    }

    @Override
    public void verify() {
      assertThat(moved == handle).isEqualTo(retained);
      finish(retained ? 2 : 1);
    }

    @Override
    public String outcome() {
      return retained ? "stayed" : "moved";
    }
  }

  static final class AgainstAShortRead extends Race {
    @Override
    void interfere() {
      if (arena.tryRetain(handle)) {
        assertThat(arena.view(handle, Block.create()).getLong(0)).isEqualTo(42);
        arena.retain(handle);
        arena.free(handle);
        arena.free(handle);
      }
    }

    @Override
    public void verify() {
      assertThat(moved).isNotEqualTo(handle);
      finish(1);
    }
  }

  static final class AgainstFree extends Race {
    private volatile boolean freed;

    @Override
    void interfere() {
      try {
        arena.free(handle);
        freed = true;
      } catch (InvalidHandleException movedFirst) {
        freed = false;
      }
    }

    @Override
    public void verify() {
      assertThat(moved == NONE).isEqualTo(freed);
      finish(freed ? 0 : 1);
    }

    @Override
    public String outcome() {
      return freed ? "freed" : "moved";
    }
  }

  @Test
  void eitherTheRetainOrTheMoveWins() throws Exception {
    assertThat(Stepper.outcomeOfEveryStop(AgainstRetain.class)).containsOnly("stayed", "moved");
  }

  @Test
  void aReaderWhoHasComeAndGoneDoesNotStopTheMove() throws Exception {
    assertThat(Stepper.stopAtEveryStep(AgainstAShortRead.class)).isGreaterThan(10);
  }

  @Test
  void eitherTheFreeOrTheMoveWins() throws Exception {
    assertThat(Stepper.outcomeOfEveryStop(AgainstFree.class)).containsOnly("freed", "moved");
  }
}

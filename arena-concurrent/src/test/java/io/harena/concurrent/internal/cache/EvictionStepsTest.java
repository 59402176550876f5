package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Stepper;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An insert that evicts takes as many steps in a large arena, and beside many idle threads. */
class EvictionStepsTest {
  private static final int MIB = 1 << 20;

  @ParameterizedTest
  @ValueSource(classes = {TenTimesTheThreads.class, TenTimesTheBytes.class, TenTimesBoth.class})
  void costsNoMoreWith(Class<? extends Stepper.Scenario> larger) throws Exception {
    int few = Stepper.stepsOf(Small.class);
    assertThat(Stepper.stepsOf(larger)).isBetween(few / 2, few + few / 10);
  }

  abstract static class FullCache implements Stepper.Scenario {
    private static final int ENTRY = 16 << 10;

    private final BucketArena arena;
    private final Queue<Long> entries = new ArrayDeque<>();
    private final Semaphore mayEnd = new Semaphore(0);
    private int evictions;

    FullCache(long limit, int idleThreads) {
      arena = Fixtures.arena(limit);
      for (int i = 0; i < idleThreads; i++) {
        Thread idle =
            new Thread(
                () -> {
                  arena.free(arena.allocate(ENTRY));
                  mayEnd.acquireUninterruptibly();
                });
        idle.setDaemon(true);
        idle.start();
      }
      await().until(() -> mayEnd.getQueueLength() == idleThreads);
      for (long handle; (handle = arena.tryAllocate(ENTRY)) != NONE; ) {
        entries.add(handle);
      }
      arena
          .budget()
          .onReclaim(
              "oldest",
              (bytes, attempt) -> {
                arena.free(entries.remove());
                evictions++;
                return ENTRY;
              });
    }

    @Override
    public void work() {
      for (int i = 0; i < 100; i++) {
        entries.add(arena.allocate(ENTRY));
      }
    }

    @Override
    public void verify() {
      mayEnd.release(mayEnd.getQueueLength());
      assertThat(evictions).isEqualTo(200);
    }
  }

  static final class Small extends FullCache {
    Small() {
      super(16 * MIB, 5);
    }
  }

  static final class TenTimesTheThreads extends FullCache {
    TenTimesTheThreads() {
      super(16 * MIB, 50);
    }
  }

  static final class TenTimesTheBytes extends FullCache {
    TenTimesTheBytes() {
      super(160 * MIB, 5);
    }
  }

  static final class TenTimesBoth extends FullCache {
    TenTimesBoth() {
      super(160 * MIB, 50);
    }
  }
}

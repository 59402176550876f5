package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.harena.core.Allocator;
import io.harena.core.Block;
import io.harena.testing.ChildJvm;
import io.harena.testing.Parallel;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Virtual threads at a limit. Each program has a JVM of its own, whose carriers it may wedge. */
class VirtualThreadsTest {
  private static final int MIB = 1 << 20;

  @BeforeEach
  void needsVirtualThreads() {
    assumeTrue(Runtime.version().feature() >= 21, "needs virtual threads");
  }

  private static ArenaService service() {
    return ArenaService.builder().limit(4 * MIB).sampleLeaks().onLeak(leak -> {}).build();
  }

  private static int anySize() {
    return 1 + ThreadLocalRandom.current().nextInt(100_000);
  }

  /** Before Java 24, a thread in a monitor of its own keeps its carrier while it waits. */
  static final class SomePinned {
    public static void main(String[] args) throws Exception {
      ArenaService service = service();
      BucketAllocator buckets = service.buckets("buckets");
      ScopePool pool = service.scopes("pool");
      ConcurrentBumpArena bump = service.concurrentBump("bump");
      Parallel.runVirtual(
          200,
          thread -> {
            Object own = new Object();
            Block block = Block.create();
            long[] handle = new long[1];
            for (int round = 0; round < 100; round++) {
              try (ScopeGuard guard = pool.open()) {
                List<IntConsumer> calls =
                    List.of(
                        size -> handle[0] = buckets.tryAllocate(size),
                        size -> guard.tryAllocate(size, block),
                        size -> {
                          if (!bump.tryAllocate(size, block)) {
                            bump.reset();
                          }
                        });
                for (IntConsumer call : calls) {
                  if (ThreadLocalRandom.current().nextBoolean()) {
                    call.accept(anySize());
                  } else {
                    synchronized (own) {
                      call.accept(anySize());
                    }
                  }
                }
                LockSupport.parkNanos(100_000);
              }
              if (handle[0] != Allocator.NONE) {
                buckets.free(handle[0]);
              }
            }
          });
      assertThat(service.budget().refusals()).isGreaterThan(1000);
    }
  }

  @Test
  void pinnedAndUnpinnedThreadsAllFinish() throws Exception {
    assertThat(ChildJvm.run(SomePinned.class, "-Djdk.virtualThreadScheduler.parallelism=2"))
        .isEmpty();
  }

  /**
   * Counts, and does not time: threads are inside together only if some have left their carriers.
   */
  static final class Crowd {
    public static void main(String[] args) throws Exception {
      BucketAllocator arena = ArenaService.builder().limit(4 * MIB).build().buckets("requests");
      AtomicInteger inside = new AtomicInteger();
      AtomicLong crowded = new AtomicLong();
      for (int i = 0; i < 200; i++) { // Loading a class is a wait too.
        long handle = arena.tryAllocate(anySize() * 40);
        arena.free(handle != Allocator.NONE ? handle : arena.allocate(1));
      }
      Parallel.runVirtual(
          2000,
          thread -> {
            for (int round = 0; round < 25; round++) {
              crowded.addAndGet(inside.incrementAndGet() > 50 ? 1 : 0);
              long handle = arena.tryAllocate(anySize());
              inside.decrementAndGet();
              LockSupport.parkNanos(10_000_000);
              if (handle != Allocator.NONE) {
                arena.free(handle);
              }
            }
          });
      assertThat(arena.stats().refusals()).isGreaterThan(10_000);
      assertThat(crowded).as("of 50,000 calls, those that met a queue").hasValueLessThan(12_500);
    }
  }

  @Test
  void refusalsDoNotQueueBehindEachOther() throws Exception {
    assertThat(ChildJvm.run(Crowd.class, "-Djdk.virtualThreadScheduler.parallelism=2")).isEmpty();
  }
}

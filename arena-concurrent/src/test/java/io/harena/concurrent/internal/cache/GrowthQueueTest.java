package io.harena.concurrent.internal.cache;

import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.SizeClassStats;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.concurrent.internal.thread.Threads;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.core.internal.view.Handles;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Thousands of virtual threads can queue behind one slow system call. */
class GrowthQueueTest {
  private static final int THREADS = 200;
  private static final Set<Thread.State> WAITS = Set.of(Thread.State.WAITING, Thread.State.BLOCKED);

  @Test
  void threadsThatWaitedForASegmentShareTheBucketsOpenedMeanwhile() {
    CompletableFuture<Void> mayMap = new CompletableFuture<>();
    MemorySource memory = new WatchedSource(PAGE_SIZE);
    MemorySource slow =
        bytes -> {
          mayMap.join();
          return memory.acquire(bytes);
        };
    BucketArena arena = new BucketArena(Fixtures.account(Budget.UNLIMITED, slow));
    List<Thread> threads =
        Stream.generate(() -> new Thread(() -> arena.allocate(256))).limit(THREADS).toList();

    threads.forEach(Thread::start);
    try {
      await().until(() -> threads.stream().allMatch(t -> WAITS.contains(t.getState())));
    } finally {
      mayMap.complete(null);
    }
    await().until(() -> threads.stream().noneMatch(Thread::isAlive));

    assertThat(arena.stats().liveAllocations()).isEqualTo(THREADS);
    assertThat(arena.sizeClasses().stream().mapToLong(SizeClassStats::slots).sum())
        .isLessThanOrEqualTo((long) Threads.STRIPES * Handles.MAX_SLOTS);
  }
}

package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.LocalAllocator;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.testing.ChildJvm;
import io.harena.testing.Garbage;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What is left when a request for a cache is answered late, in part or never. */
class UnansweredCacheTest {
  private final ExecutorService owner = Executors.newSingleThreadExecutor();
  private final AtomicBoolean over = new AtomicBoolean();

  @AfterEach
  void endOwner() {
    over.set(true);
    owner.shutdownNow();
  }

  private void onOwner(Runnable task) {
    CompletableFuture.runAsync(task, owner).join();
  }

  /** An entry with no exit is what a stack overflow in a {@code finally} block leaves. */
  @Test
  void theFirstTryRetainOutlivesAGateThatWasNeverLeft() {
    BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
    onOwner(
        () -> {
          LocalAllocator local = arena.local();
          local.free(local.allocate(64));
          arena.caches.enter();
        });

    CompletableFuture<Boolean> retain = CompletableFuture.supplyAsync(() -> arena.tryRetain(NONE));
    try {
      assertThat(retain).succeedsWithin(Duration.ofSeconds(30));
    } finally {
      onOwner(() -> arena.free(arena.allocate(64)));
    }
  }

  @Test
  void nobodyWaitsAtTheGateOfAThreadThatHasEnded() throws Exception {
    BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
    Thread thread =
        new Thread(
            () -> {
              arena.free(arena.allocate(64));
              arena.caches.enter();
            });
    thread.start();
    thread.join();

    arena.trim();

    assertThat(arena.needsAnotherSweep()).isFalse();
  }

  static final class DrainWithNoHeap {
    private static Object ballast;

    public static void main(String[] args) {
      BucketArena rehearsal = withIdleCache();
      BucketArena arena = withIdleCache();
      rehearsal.trim();
      for (int length = 1 << 16; length > 0; ) {
        try {
          Object[] more = new Object[length];
          more[0] = ballast;
          ballast = more;
        } catch (OutOfMemoryError full) {
          length /= 2;
        }
      }
      try {
        arena.trim();
      } catch (OutOfMemoryError full) {
        // The next trim has the heap that this one lacked.
      }
      ballast = null;
      arena.trim();
      System.out.print(arena.cachedBytes());
      System.exit(0);
    }

    private static BucketArena withIdleCache() {
      BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
      Runnable pairs =
          () -> {
            for (int size = 1 << 10; size <= 128 << 10; size += size / 4) {
              arena.free(arena.allocate(size));
            }
          };
      CompletableFuture.runAsync(pairs, Executors.newSingleThreadExecutor()).join();
      return arena;
    }
  }

  @Test
  void aDrainThatFindsTheHeapFullIsFinishedByTheNext() throws Exception {
    assertThat(ChildJvm.run(DrainWithNoHeap.class, "-Xmx16m", "-XX:+UseSerialGC")).isEqualTo("0");
  }

  /** Housekeeping empties a cache after a sweep has passed its segment, and before it settles. */
  @Test
  void aCacheEmptiedBehindASweepIsFoundByTheNext() throws Exception {
    int large = 8 << 20;
    BudgetNode root = BudgetNode.root("root", 2L * large);
    AtomicReference<Runnable> onRelease = new AtomicReference<>(() -> {});
    BucketArena giver =
        arenaUnder(root, new WatchedSource(PAGE_SIZE, () -> onRelease.getAndSet(() -> {}).run()));
    BucketArena taker = arenaUnder(root, new WatchedSource(PAGE_SIZE));
    CompletableFuture<Void> cached = new CompletableFuture<>();
    CompletableFuture<Void> mayEnd = new CompletableFuture<>();
    Thread unreachable =
        new Thread(
            () -> {
              giver.free(giver.allocate(64));
              cached.complete(null);
              mayEnd.join();
            }) {
          @Override
          public State getState() {
            return super.getState();
          }
        };
    unreachable.start();
    cached.join();
    giver.free(giver.allocate(512 << 10)); // An empty segment, after the one that is cached.
    onRelease.set(
        () -> {
          mayEnd.complete(null);
          await().until(() -> !unreachable.isAlive());
          giver.caches.sweepEnded();
        });

    assertThat(taker.tryAllocate(2 * large)).isNotEqualTo(NONE);
  }

  private static BucketArena arenaUnder(BudgetNode root, MemorySource source) {
    BudgetNode budget = root.child("arena", Budget.UNLIMITED, 0);
    return new BucketArena(new Account(budget, source, leak -> {}));
  }

  @Test
  void aResizeInPlaceAnswers() {
    BucketArena arena = Fixtures.arena(Budget.UNLIMITED);
    long handle = arena.allocate(64);
    arena.askForCaches();

    arena.reallocate(handle, 60);

    assertThat(arena.needsAnotherSweep()).isFalse();
  }

  /** Only the first can: it asks the JVM what that thread is doing. */
  @Test
  void refusalsBesideAThreadThatRunsOtherCodeMakeNoGarbage() {
    BucketArena arena = Fixtures.arena(1 << 20);
    arena.allocate(64);
    while (arena.tryAllocate(64 << 10) != NONE) {
      // Fills it.
    }
    CompletableFuture<Void> cached = new CompletableFuture<>();
    owner.execute(
        () -> {
          arena.free(arena.allocate(64));
          cached.complete(null);
          while (!over.get()) {
            Thread.onSpinWait();
          }
        });
    cached.join();
    long refusals = arena.stats().refusals();

    Garbage.assertNoneOnceWarm(() -> arena.tryAllocate(64 << 10));

    assertThat(arena.stats().refusals()).isGreaterThan(refusals);
  }
}

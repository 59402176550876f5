package io.harena.concurrent.internal.cache;

import static io.harena.core.Allocator.NONE;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Racers;
import io.harena.concurrent.internal.WatchedSource;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** A request that fits however the operations in flight are ordered is not refused. */
class SpuriousRefusalTest {
  @Test
  void eightThreadsThatHoldOneSlotEachFitInSixteen() throws Exception {
    BucketArena arena = Fixtures.arena(PAGE_SIZE);
    Runnable pair = () -> arena.free(arena.allocate(PAGE_SIZE / 16));

    Racers.race(Duration.ofSeconds(1), pair, pair, pair, pair, pair, pair, pair, pair);

    assertThat(arena.stats().allocations()).isPositive();
    assertThat(arena.stats().refusals()).isZero();
  }

  @Test
  void aRequestWaitsForTheSegmentThatAnotherArenaIsGivingBack() throws Exception {
    BudgetNode root = BudgetNode.root("root", PAGE_SIZE);
    AtomicBoolean releasing = new AtomicBoolean();
    AtomicBoolean mayFinish = new AtomicBoolean();
    Runnable slowRelease =
        () -> {
          releasing.set(true);
          await().untilTrue(mayFinish);
        };
    BucketArena giver = arenaUnder(root, new WatchedSource(PAGE_SIZE, slowRelease));
    BucketArena taker = arenaUnder(root, new WatchedSource(PAGE_SIZE));
    giver.free(giver.allocate(16));
    new Thread(giver::trim).start();
    await().untilTrue(releasing);

    FutureTask<Long> request = new FutureTask<>(() -> taker.tryAllocate(16));
    Thread requester = new Thread(request);
    requester.start();
    await().until(() -> requester.getState() != Thread.State.RUNNABLE);
    mayFinish.set(true);

    assertThat(request.get()).isNotEqualTo(NONE);
  }

  private static BucketArena arenaUnder(BudgetNode root, MemorySource source) {
    return new BucketArena(new Account(root.child("arena", PAGE_SIZE, 0), source, leak -> {}));
  }
}

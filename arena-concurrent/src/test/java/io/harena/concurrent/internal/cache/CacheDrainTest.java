package io.harena.concurrent.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Racers;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.concurrent.internal.thread.CacheGate;
import io.harena.concurrent.internal.thread.Handshake;
import io.harena.concurrent.internal.thread.Handshake.Effort;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.internal.view.Handles;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

/** A cache's owner against a thread that empties it, on real hardware with the real handshake. */
class CacheDrainTest {
  private static final Duration RACE = Duration.ofSeconds(1);

  private final CacheGate gate = new CacheGate();
  private final AtomicLong drains = new AtomicLong();

  /** Written just before entering: the misses keep the busy flag in the store buffer for longer. */
  private final long[] cold = new long[1 << 21];

  private int nextCold;

  @Test
  void drainerNeverStartsWhileTheOwnerIsInside() throws Exception {
    Racers.race(RACE, this::enterRepeatedly, this::askAndDrain);
    assertThat(drains).hasPositiveValue();
  }

  private void enterRepeatedly() {
    gate.owner = Thread.currentThread();
    for (int i = 0; i < 1_000; i++) {
      for (int miss = 0; miss < 8; miss++) {
        nextCold = (nextCold * 1_664_525 + 1_013_904_223) & (cold.length - 1);
        cold[nextCold] = i;
      }
      if (gate.tryEnterAsOwner()) {
        for (int look = 0; look < 200; look++) {
          if (gate.isDraining()) {
            throw new AssertionError("the cache is being drained under its owner");
          }
        }
        gate.exit();
      } else {
        gate.tryReopen();
      }
    }
  }

  private void askAndDrain() {
    if (gate.owner == null) {
      return;
    }
    gate.ask(0);
    if (gate.isAsked() && (gate.tryHandshake(Effort.STOP) || Handshake.tryPause())) {
      if (!gate.isBusy() && gate.tryStartDraining()) {
        drains.incrementAndGet();
        gate.endDraining(true);
      }
    }
  }

  @Test
  void trimNeverTakesASlotThatItsOwnerHandsOut() throws Exception {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      arena.reserve(1 << 20);
      Racers.race(RACE, churn(arena, 1), churn(arena, 2), arena::trim);

      arena.reserve(0);
      arena.trim();
      assertThat(arena.stats().frees()).isPositive().isEqualTo(arena.stats().allocations());
      assertThat(arena.stats().heldBytes()).isZero();
    }
  }

  @Test
  void aSlotThatWasLentIssuesANewHandleAndGoesBackAtATrim() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      SlotLender lender = arena.lender();
      long stale = arena.allocate(64);
      arena.free(stale);
      int slot = lender.lend(64);
      lender.giveBack(lender.bucketOf(slot), slot, 64, null);

      long fresh = arena.allocate(64);
      assertThat(fresh).isEqualTo(Handles.successor(stale));
      arena.free(fresh);
      lender.giveBack(lender.bucketOf(slot), lender.lend(64), 64, null);
      assertThat(arena.cachedBytes()).isEqualTo(64);
      arena.verify();
      arena.trim();
      assertThat(arena.stats().heldBytes()).isZero();
    }
  }

  /** Returns a step that signs a batch of allocations, and checks each as it frees it. */
  private static Runnable churn(BucketArena arena, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    Block block = Block.create();
    long[] handles = new long[2 * CacheDepths.MAX_DEPTH];
    return () -> {
      int count = 1 + random.nextInt(handles.length);
      for (int i = 0; i < count; i++) {
        handles[i] = arena.allocate(random.nextInt(8, 48));
        arena.view(handles[i], block).putLong(0, handles[i]);
      }
      for (int i = 0; i < count; i++) {
        if (arena.view(handles[i], block).getLong(0) != handles[i]) {
          throw new AssertionError("two allocations share a slot");
        }
        arena.free(handles[i]);
      }
    };
  }
}

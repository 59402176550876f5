package io.harena.concurrent.internal.bump;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.ScopeGuard;
import io.harena.core.Block;
import io.harena.core.BumpOptions;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.testing.Parallel;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What the bump arenas look at before they refuse: enough, and nothing twice. */
class LastLookTest {
  private static final int KIB = 1 << 10;
  private static final int CHUNK = 64 * KIB;
  private static final int CHUNKS = 20;

  @AutoClose private final BudgetNode root = BudgetNode.root("root", CHUNKS * CHUNK);

  private final Account account = new Account(root, MemorySource.system(), leak -> {});
  private final Block block = Block.create();

  @Test
  void aRefusalLeavesNoIdleThreadsStackToVisitAgain() throws Exception {
    GuardPool pool = new GuardPool(account, BumpOptions.fixedChunks(CHUNK));
    CyclicBarrier allLent = new CyclicBarrier(CHUNKS);
    Parallel.run(
        CHUNKS,
        thread -> {
          try (ScopeGuard guard = pool.open()) {
            guard.allocate(KIB, Block.create());
            allLent.await();
          }
        });
    assertThat(pool.stacks.firstStirred()).isNotNull();

    try (ScopeGuard guard = pool.open()) {
      assertThat(guard.tryAllocate(CHUNKS * CHUNK, block)).isTrue();
      assertThat(pool.stacks.firstStirred()).isNull();
    }
  }

  @Test
  void aRefusalLeavesNoOpenGuardToVisitAgainUntilItCloses() {
    GuardPool pool = new GuardPool(account, BumpOptions.fixedChunks(CHUNK));
    List<ScopeGuard> guards = Stream.generate(pool::open).limit(CHUNKS).toList();
    guards.forEach(guard -> guard.allocate(KIB, block));
    try (ScopeGuard last = pool.open()) {
      assertThat(last.tryAllocate(KIB, block)).isFalse();
      assertThat(pool.stacks.firstStirred()).isNull();

      guards.get(7).close();
      assertThat(last.tryAllocate(KIB, block)).isTrue();
    }
  }

  @Test
  void everyChunksTailIsFoundInEveryEpoch() {
    SharedBumpArena arena = new SharedBumpArena(account, BumpOptions.fixedChunks(CHUNK));
    for (int epoch = 0; epoch < 2; epoch++) {
      for (int tail = 1; tail <= CHUNKS; tail++) {
        arena.allocate(CHUNK - tail * KIB, block);
      }
      for (int tail = CHUNKS; tail > 0; tail--) {
        assertThat(arena.tryAllocate(tail * KIB + 1, 1, block)).isFalse();
        assertThat(arena.tryAllocate(tail * KIB, block)).isTrue();
      }
      assertThat(arena.tryAllocate(1, block)).isFalse();
      arena.reset();
    }
  }
}

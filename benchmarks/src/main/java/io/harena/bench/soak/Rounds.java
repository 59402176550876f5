package io.harena.bench.soak;

import io.harena.concurrent.ConcurrentBumpArena;
import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.BumpArena;
import java.util.SplittableRandom;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BiConsumer;

/** Bump allocations that last until a reset, which waits until no thread is using the arena. */
final class Rounds extends Workload {
  private static final int STEPS_PER_ROUND = 400;

  private final ReadWriteLock resetting = new ReentrantReadWriteLock();
  private final Batch lasting;
  private final Runnable reset;
  private final BiConsumer<Batch, SplittableRandom> use;

  private Rounds(Ledger ledger, Runnable reset, BiConsumer<Batch, SplittableRandom> use) {
    super(ledger);
    this.lasting = new Batch(ledger);
    this.reset = reset;
    this.use = use;
  }

  /** Returns a workload for one thread at a time. */
  static Rounds of(BumpArena arena, Ledger ledger) {
    return new Rounds(
        ledger,
        arena::reset,
        (lasting, random) -> {
          lasting.add(arena, random);
          Batch.use(arena.scope(), ledger, random);
        });
  }

  static Rounds of(ConcurrentBumpArena arena, Ledger ledger) {
    return new Rounds(ledger, arena::reset, (lasting, random) -> lasting.add(arena, random));
  }

  static Rounds of(ScopePool pool, Ledger ledger) {
    return new Rounds(
        ledger,
        pool::reset,
        (lasting, random) -> {
          try (ScopeGuard guard = pool.openLasting()) {
            lasting.add(guard, random);
            Batch.use(pool.open(), ledger, random);
          }
        });
  }

  @Override
  void step(SplittableRandom random, boolean crowded) {
    if (random.nextInt(crowded ? STEPS_PER_ROUND : STEPS_PER_ROUND / 8) == 0) {
      endRound();
    }
    resetting.readLock().lock();
    try {
      use.accept(lasting, random);
    } finally {
      resetting.readLock().unlock();
    }
  }

  private void endRound() {
    resetting.writeLock().lock();
    try {
      lasting.end(reset);
    } finally {
      resetting.writeLock().unlock();
    }
  }

  @Override
  void empty() {
    endRound();
    ledger.arena.trim();
  }
}

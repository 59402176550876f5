package io.harena.bench.soak;

import io.harena.core.Allocator;
import java.util.SplittableRandom;

/** The traffic on one arena. Any thread may call it, whatever the arena's own contract. */
abstract class Workload {
  final Ledger ledger;

  Workload(Ledger ledger) {
    this.ledger = ledger;
  }

  /** Does one operation or a few. Unless {@code crowded}, it keeps little live. */
  abstract void step(SplittableRandom random, boolean crowded);

  /** Verifies and ends every allocation, and trims the arena. */
  abstract void empty();

  /** Frees about {@code bytes} for a reclaim callback, without waiting. Returns what it freed. */
  long evict(long bytes) {
    return 0;
  }

  /** Mostly up to 32 KiB, and now and then too large for a cache, a chunk or a pooled segment. */
  static int size(SplittableRandom random) {
    int rarity = random.nextInt(4000);
    int bound = rarity == 0 ? Ledger.MAX_SIZE : rarity < 20 ? 1 << 19 : 2 << random.nextInt(15);
    return random.nextInt(1, bound);
  }

  static int alignment(SplittableRandom random) {
    return random.nextInt(8) == 0 ? 1 << random.nextInt(13) : Allocator.DEFAULT_ALIGNMENT;
  }
}

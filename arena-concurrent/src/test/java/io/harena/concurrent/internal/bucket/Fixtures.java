package io.harena.concurrent.internal.bucket;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.view.Handles;

/** Arenas and accounts with no service, and so no housekeeping thread, around them. */
final class Fixtures {
  private Fixtures() {}

  static Account account(long limit, MemorySource source) {
    return new Account(
        BudgetNode.root("test", limit),
        source,
        leak -> {
          throw new AssertionError(leak);
        });
  }

  /** Returns an arena whose close fails the test if anything is still live. */
  static BucketArena arena(long limit) {
    return new BucketArena(account(limit, new WatchedSource(PAGE_SIZE)));
  }

  /** Returns a retired bucket that belongs to no table. */
  static Bucket bucket(int slots) {
    return new Bucket(0, 0, 16, slots, Handles.freeState(SizeClasses.MAX_SLOTS));
  }
}

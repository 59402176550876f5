package io.harena.concurrent.internal;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;

/** Arenas and accounts with no service, and so no housekeeping thread, around them. */
public final class Fixtures {
  private Fixtures() {}

  public static Account account(long limit, MemorySource source) {
    return new Account(
        BudgetNode.root("test", limit),
        source,
        leak -> {
          throw new AssertionError(leak);
        });
  }

  /** Returns an arena whose close fails the test if anything is still live. */
  public static BucketArena arena(long limit) {
    return (BucketArena) BucketArena.open(account(limit, new WatchedSource(PAGE_SIZE)));
  }
}

package io.harena.concurrent.internal;

import io.harena.core.Arena;
import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.internal.Checks;
import io.harena.core.internal.budget.Account;
import io.harena.core.internal.budget.BudgetNode;
import java.util.function.IntUnaryOperator;
import java.util.function.LongSupplier;

/** What the arenas on a {@link SlotSupply} share: all but the lives of their allocations. */
abstract class ArenaOfBuckets implements Arena {
  final BudgetNode budget;
  final BucketTable table;
  final SlotSupply supply;

  ArenaOfBuckets(Account account, LongSupplier firstStamp, IntUnaryOperator slotsOfClass) {
    budget = account.budget();
    table = new BucketTable(firstStamp);
    supply = new SlotSupply(account, table, slotsOfClass);
  }

  @Override
  public Budget budget() {
    return budget;
  }

  @Override
  public ArenaStats stats() {
    return supply.stats();
  }

  @Override
  public void reserve(long bytes) {
    supply.reserve(Checks.bytes("reservation", bytes));
  }

  @Override
  public long trim() {
    return supply.trim();
  }

  @Override
  public void close() {
    budget.close();
  }
}

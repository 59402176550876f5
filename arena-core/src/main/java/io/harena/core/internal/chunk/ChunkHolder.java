package io.harena.core.internal.chunk;

import io.harena.core.ArenaStats;
import io.harena.core.Budget;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.budget.Holder;
import io.harena.core.internal.budget.Inspection;

/**
 * What the arenas on a {@link ChunkSupply} do alike for their budgets: give up spare chunks.
 * Thread-safe.
 */
public abstract class ChunkHolder implements Holder {
  protected final ChunkSupply supply;
  protected final BudgetNode budget;
  private volatile boolean closedDirectly;

  protected ChunkHolder(ChunkSupply supply) {
    this.supply = supply;
    this.budget = supply.account.budget();
  }

  public String name() {
    return budget.name();
  }

  public Budget budget() {
    return budget;
  }

  public void reserve(long bytes) {
    supply.reserve(bytes);
  }

  public void close() {
    closedDirectly = true;
    budget.close();
  }

  /** Tells whether the closer has vouched for the raw views, as one who closes a service cannot. */
  protected final boolean wasClosedDirectly() {
    return closedDirectly;
  }

  /** Returns the arena's figures. */
  public abstract ArenaStats stats();

  @Override
  public long trim() {
    return supply.releaseSpares(0);
  }

  @Override
  public long releaseFreeMemory(boolean ownRequest) {
    return trim();
  }

  @Override
  public long releaseIdleMemory() {
    return supply.releaseIdle();
  }

  @Override
  public long reservedBytes() {
    return supply.reservedBytes();
  }

  @Override
  public void inspect(Inspection inspection) {
    supply.inspect(inspection, 0);
  }

  @Override
  public long activity() {
    ArenaStats stats = stats();
    return stats.allocations() + stats.frees();
  }

  @Override
  public String toString() {
    return "arena '" + name() + "'";
  }
}

package io.harena.concurrent.internal.cache;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Models;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * One allocation, which readers retain while its first owner frees it and its slot is reused and
 * shared again. Fails if a retain is a store and not a CAS, or a late one spoils the next life's
 * size.
 */
@Tag("deep")
public class SharedOwnersLincheckTest {
  private static final MemorySource PAGE = new RepeatingSource(4096);

  private final BucketArena arena = new BucketArena(Fixtures.account(4096, PAGE));
  private final long handle = signed(2000, 42);
  private final AtomicBoolean owned = new AtomicBoolean(true);

  private long signed(int size, int value) {
    Block block = Block.create();
    long allocation = arena.allocate(size, block);
    block.putInt(0, value);
    return allocation;
  }

  /** Returns size plus signature, and gives up the caller's ownership. */
  private int readAndFree(long allocation) {
    Block block = arena.view(allocation, Block.create());
    int seen = block.size() + block.getInt(0);
    arena.free(allocation);
    return seen;
  }

  @Operation
  public boolean retainAndRead() {
    // Whether it is in time is no one step's result, as another reader may be keeping it live.
    return !arena.tryRetain(handle) || readAndFree(handle) == 2042;
  }

  @Operation
  public boolean evict() {
    return !owned.getAndSet(false) || readAndFree(handle) == 2042;
  }

  @Operation(nonParallelGroup = "reuse")
  public boolean shareAnother() {
    long other = signed(1990, 7);
    arena.retain(other);
    int whileShared = readAndFree(other);
    return whileShared == 1997 && readAndFree(other) == 1997;
  }

  @Test
  void everyOwnerSeesItsAllocationAndNoneIsObstructed() {
    Models.lockFree(4, 150)
        .addGuarantee(forClasses(SlotSupply.class.getName()).allMethods().treatAsAtomic())
        .addCustomScenario(
            Models.race(getClass(), List.of("retainAndRead"), List.of("evict", "shareAnother")))
        .check(getClass());
  }

  @Validate
  public void nothingIsLostOrFreedTwice() {
    long live = arena.stats().allocations() - arena.stats().frees();
    if (live != (owned.get() ? 1 : 0) || arena.owns(handle) != owned.get()) {
      throw new AssertionError(live + " allocations are live");
    }
  }
}

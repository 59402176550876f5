package io.harena.concurrent.internal.cache;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.harena.concurrent.ConcurrentSlotArena;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Models;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * One record, which readers pin while others remove it and reuse its slot. Fails if a removal
 * ignores pins, or a pin is a store and not a CAS.
 */
@Tag("deep")
public class PinningLincheckTest {
  private static final MemorySource PAGE = new RepeatingSource(4096);

  private final ConcurrentSlotArena arena =
      new PinningSlotArena(Fixtures.account(4096, PAGE), 2048, 2);
  private final long handle = arena.insert(Block.create(), record -> record.putInt(0, 42));

  @Operation
  public int read() {
    Block block = Block.create();
    if (!arena.get(handle, block)) {
      return -1;
    }
    int value = block.getInt(0);
    arena.release(handle);
    return value;
  }

  @Operation
  public boolean remove() {
    return arena.remove(handle);
  }

  @Operation
  public boolean contains() {
    return arena.contains(handle);
  }

  /** Would overwrite the record, were its slot handed out too soon. */
  @Operation(nonParallelGroup = "reuse")
  public boolean insertAndRemoveAnother() {
    return arena.remove(arena.insert(Block.create(), record -> record.putInt(0, 7)));
  }

  @Test
  void isLinearizableAndObstructionFree() {
    // The supply of slots has models of its own.
    Models.lockFree(12, 150)
        .addGuarantee(forClasses(SlotSupply.class.getName()).allMethods().treatAsAtomic())
        .addCustomScenario(
            Models.race(getClass(), List.of("read"), List.of("remove", "insertAndRemoveAnother")))
        .check(getClass());
  }

  @Validate
  public void nothingIsLostOrFreedTwice() {
    long live = arena.stats().allocations() - arena.stats().frees();
    if (live != (arena.contains(handle) ? 1 : 0)) { // AssertJ does not run under the model checker.
      throw new AssertionError(live + " records are live");
    }
  }
}

package io.harena.core.internal.slot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.core.Allocator;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import org.junit.jupiter.api.Test;

class SlotInspectionTest {
  @Test
  void verifyFindsASlotThatHasDroppedOffTheStack() {
    try (SlotArena arena = SlotArena.create(SlotOptions.ofSize(8).withCapacity(10))) {
      arena.allocate();
      arena.verify();
      assertThat(arena.dump()).contains("slab 0: 1 of 10 records live");
      ((SlabSlotArena) arena).table.nextHandle = Allocator.NONE;
      assertThatThrownBy(arena::verify)
          .hasMessageContaining("free slots add up to 0 but are recorded as 9");
    }
  }
}

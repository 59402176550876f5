package io.harena.core.internal.slot;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Block;
import io.harena.core.SlotArena;
import io.harena.core.SlotOptions;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.view.Handles;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.Test;

class SpentSlotTest {
  @Test
  void aSlotThatRunsOutOfGenerationsKeepsItsMemoryAndNeverRepeatsAHandle() {
    SlotTable nearlySpent =
        new SlotTable() {
          @Override
          long firstGeneration() {
            return Handles.GENERATION_MASK - 4 * Handles.GENERATION;
          }
        };
    SlotConfig twoRecords = (SlotConfig) SlotOptions.ofSize(8).withCapacity(2);
    try (SlotArena arena = new SlabSlotArena(Account.standalone("worn"), twoRecords, nearlySpent)) {
      Set<Long> issued = new HashSet<>();
      Block block = Block.create();
      for (int round = 0; round < 200; round++) {
        long first = arena.allocate();
        long second = arena.allocate();
        arena.view(first, block).putLong(0, round);
        arena.view(second, block).putLong(0, -1);
        assertThat(arena.view(first, block).getLong(0)).isEqualTo(round);
        assertThat(issued).noneMatch(arena::contains);
        assertThat(issued.add(first) && issued.add(second) && first > 0 && second > 0).isTrue();
        arena.free(first);
        arena.free(second);
        if (round % 37 == 36) {
          assertThat(arena.trim()).isEqualTo(4096);
        }
      }
      assertThat(nearlySpent.idLimit).isGreaterThan(50);
    }
  }
}

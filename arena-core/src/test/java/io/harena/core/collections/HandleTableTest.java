package io.harena.core.collections;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.view.Handles;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class HandleTableTest {
  @Test
  void slotsRetireAfterTheirLastGeneration() {
    HandleTable table = new HandleTable(4, () -> (1L << 41) - 3 * Handles.MAX_SLOTS);
    SplittableRandom random = new SplittableRandom(1);
    List<Long> live = new ArrayList<>();
    Set<Long> issued = new HashSet<>();
    for (int step = 0; step < 1000; step++) {
      if (step % 100 == 99) {
        table.clear();
        live.clear();
      } else if (live.isEmpty() || random.nextBoolean()) {
        long handle = table.add();
        assertThat(handle).isPositive();
        assertThat(issued.add(handle)).as("is new").isTrue();
        live.add(handle);
      } else {
        int index = random.nextInt(live.size());
        table.remove(index);
        Collections.swap(live, index, live.size() - 1);
        live.remove(live.size() - 1);
      }
      assertThat(issued).allMatch(handle -> table.indexOf(handle) == live.indexOf(handle));
      assertThat(table.indexOf(0)).isEqualTo(HandleTable.ABSENT);
    }
  }
}

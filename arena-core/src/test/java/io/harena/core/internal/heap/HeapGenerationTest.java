package io.harena.core.internal.heap;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Block;
import io.harena.core.HeapOptions;
import io.harena.core.MemorySource;
import io.harena.core.RegionHeap;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import io.harena.core.internal.diagnostics.Safeguards;
import io.harena.core.internal.view.Handles;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class HeapGenerationTest {
  private static final long LAST_STAMP_BUT_ONE = (1L << 41) - 2 * Handles.MAX_SLOTS;

  @Test
  void recordsThatRunOutOfGenerationsAreRetiredButTheirMemoryIsNot() {
    HeapConfig config = (HeapConfig) HeapOptions.inBuffer(ByteBuffer.allocateDirect(1 << 16));
    Account account =
        new Account(BudgetNode.root("worn", 1 << 20), MemorySource.system(), Safeguards::logLeak);
    try (RegionHeap heap = new HeapArena(account, config, () -> LAST_STAMP_BUT_ONE)) {
      long total = heap.census().totalBytes();
      SplittableRandom random = new SplittableRandom(1);
      long[] live = LongStream.range(0, 20).map(i -> heap.allocate(64)).toArray();
      Set<Long> ended = new HashSet<>();
      for (int step = 0; step < 5000; step++) {
        int i = random.nextInt(live.length);
        long old = live[i];
        Block view = heap.view(old, Block.create());
        if (random.nextBoolean()) {
          live[i] = heap.reallocate(old, random.nextInt(200));
        } else {
          heap.free(old);
          live[i] = heap.allocate(random.nextInt(200));
        }
        assertThat(ended.add(old)).isTrue();
        assertThat(live[i]).isPositive();
        assertThat(view.isLive()).isFalse();
      }
      assertThat(ended).noneMatch(heap::owns);
      LongStream.of(live).forEach(heap::free);
      assertThat((long) heap.census().largestFreeBytes()).isEqualTo(total);
    }
  }
}

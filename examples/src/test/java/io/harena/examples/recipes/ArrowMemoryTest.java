package io.harena.examples.recipes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.BucketAllocator;
import io.harena.testing.ServiceFixture;
import java.util.stream.IntStream;
import org.apache.arrow.memory.OutOfMemoryException;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.IntVector;
import org.junit.jupiter.api.Test;

class ArrowMemoryTest extends ServiceFixture {
  @Test
  void vectorsGrowInTheArenaAndAreRefusedAtItsLimit() {
    BucketAllocator arena = service.buckets("arrow", 4 * MIB);
    try (RootAllocator root = new ArrowMemory(arena).newRootAllocator();
        IntVector vector = new IntVector("squares", root)) {
      IntStream.range(0, 40_000).forEach(i -> vector.setSafe(i, i * i));

      assertThat(vector.get(39_999)).isEqualTo(39_999 * 39_999);
      assertThat(arena.stats().usedBytes()).isEqualTo(root.getAllocatedMemory());
      assertThatThrownBy(() -> root.buffer(4 * MIB)).isInstanceOf(OutOfMemoryException.class);
    }
    assertThat(arena.stats().usedBytes()).isZero();
  }
}

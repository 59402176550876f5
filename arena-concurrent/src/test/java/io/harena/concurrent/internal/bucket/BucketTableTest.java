package io.harena.concurrent.internal.bucket;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.cache.BucketArena;
import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.internal.view.BoundBlock;
import io.harena.core.internal.view.Handles;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class BucketTableTest {
  @Test
  void aBlockBoundBeforeTheTableDoubledStillFollowsItsAllocation() {
    try (BucketArena arena = Fixtures.arena(Budget.UNLIMITED)) {
      long first = arena.allocate(16);
      Block block = arena.view(first, Block.create());
      block.putLong(0, 7);

      long[] rest = LongStream.range(0, 1_100_000).map(i -> arena.allocate(16)).toArray();
      assertThat(Handles.id(rest[rest.length - 1])).isGreaterThan(4096);
      assertThat(block.getLong(0)).isEqualTo(7);

      arena.free(first);
      LongStream.of(rest).forEach(arena::free);
      arena.trim();
      long successor = arena.allocate(16);
      assertThatIllegalStateException().isThrownBy(() -> block.getLong(0));
      arena.free(successor);
    }
  }

  @Test
  void aBlockOnAnOutgrownArrayKeepsNoForgottenBucket() {
    BucketTable table = new BucketTable(() -> Handles.GENERATION, 1);
    BoundBlock block = BoundBlock.create(false);
    Bucket bucket = table.create(0, 16, 1);
    long handle = bucket.begin(bucket.slot(0), 0, 1);
    table.bind(block, bucket, bucket.slot(0), handle, 0);
    for (int i = 0; i < 8; i++) {
      table.create(0, 16, 1);
    }
    assertThat(block.liveExtent()).isSameAs(bucket);

    bucket.tryEnd(handle, bucket.state(handle));
    table.drop(bucket);
    bucket.states[0] = Slots.generation(handle); // So that only the table can tell the block.
    assertThat(block.liveExtent()).isNull();
  }

  @Test
  void clearingLeavesABlockItsPathToTheMemory() {
    BucketTable table = new BucketTable(() -> Handles.GENERATION, 1);
    BoundBlock block = BoundBlock.create(false);
    Bucket bucket = table.create(0, 16, 1);
    long handle = bucket.begin(bucket.slot(0), 0, 1);
    table.bind(block, bucket, bucket.slot(0), handle, 0);
    table.clear(forgotten -> {});
    assertThat(table.get(bucket.id)).isNull();
    assertThat(block.liveExtent()).isSameAs(bucket);
  }
}

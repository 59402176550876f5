package io.harena.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.lending.LentSlots;
import io.harena.concurrent.internal.lending.SlotLender;
import io.harena.core.Allocator;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.Block;
import io.harena.core.MemorySource;
import io.harena.core.MemorySource.Segment;
import io.harena.testing.ServiceFixture;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code allocateZeroed} skips only memory that nobody has had. */
class BucketZeroingTest extends ServiceFixture {
  private static void assertZeros(Allocator arena, long handle) {
    byte[] bytes = arena.toByteArray(handle);
    assertThat(Arrays.mismatch(bytes, new byte[bytes.length])).isEqualTo(-1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void everyWayOfReusingMemoryGivesZeros(boolean reserved) {
    BucketAllocator arena = service.buckets("tables", 24 * MIB);
    arena.reserve(reserved ? 24 * MIB : 0);
    SplittableRandom random = new SplittableRandom(1);
    long[] live = new long[12];
    Block block = Block.create();
    for (int step = 0; step < 1500; step++) {
      int at = random.nextInt(live.length);
      int size = random.nextInt(1, random.nextInt(40) == 0 ? 9 * MIB : 1024 << random.nextInt(9));
      if (live[at] != Allocator.NONE) {
        arena.free(arena.relocate(live[at]));
      }
      if (step % 50 == 0) {
        arena.trim();
      }
      try {
        live[at] = Allocator.NONE;
        live[at] = arena.allocateZeroed(size);
      } catch (ArenaExhaustedException full) {
        continue;
      }
      assertZeros(arena, live[at]);
      arena.view(live[at], block).fill(0, size, (byte) -1);
    }
  }

  @Test
  void recuttingAReservationComparesNoReleasedSegment() {
    record Touchy(Segment inner) implements Segment {
      @Override
      public ByteBuffer buffer() {
        return inner.buffer();
      }

      @Override
      public void release() {
        inner.release();
      }

      @Override
      public boolean equals(Object other) {
        throw new AssertionError("a segment's equals may read its bytes");
      }

      @Override
      public int hashCode() {
        return 0;
      }
    }
    MemorySource source = bytes -> new Touchy(MemorySource.system().acquire(bytes));
    BucketAllocator arena = service.buckets("recut", limit(24 * MIB).withSource(source));
    arena.reserve(24 * MIB);

    assertZeros(arena, arena.allocateZeroed(12 * MIB));
  }

  @Test
  void aSlotThatWasLentIsZeroedThoughItHadNoHandle() {
    BucketAllocator arena = service.buckets("lending");
    SlotLender lender = ((SlotLender.Provider) arena).lender();
    int slot = lender.lend(8192);
    LentSlots bucket = lender.bucketOf(slot);
    bucket.memory.putLong(bucket.offsetOf(slot), -1);
    lender.giveBack(bucket, slot, 8192, null);

    assertZeros(arena, arena.allocateZeroed(8192));
  }
}

package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.ArenaService;
import io.harena.core.ArenaStats;
import io.netty.buffer.ByteBuf;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class GrowthTest {
  private static final int MIB = 1 << 20;

  private final ArenaService service =
      ArenaService.builder().limit(1L << 30).manualHousekeeping().failOnLeak().build();

  @AfterEach
  void close() {
    service.close();
  }

  private static ByteBuf fill(ByteBuf buffer, int bytes) {
    while (buffer.writerIndex() < bytes) {
      buffer.writeInt(buffer.writerIndex()).writeZero(8188);
    }
    for (int at = 0; at < bytes; at += 8192) {
      assertThat(buffer.getInt(at)).isEqualTo(at);
    }
    return buffer;
  }

  @Test
  void aLargeBufferDoublesAndTheNextOneReusesItsSegments() {
    ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
    ByteBuf buffer = fill(allocator.directBuffer(), 4 * MIB);
    long before = allocator.arena().stats().segmentsTaken();
    fill(buffer, 64 * MIB).release();
    assertThat(allocator.arena().stats().segmentsTaken() - before).isEqualTo(4);

    fill(allocator.directBuffer(), 64 * MIB).release();
    ArenaStats warm = allocator.arena().stats();
    fill(allocator.directBuffer(), 64 * MIB).release();
    assertThat(allocator.arena().stats().segmentsTaken()).isEqualTo(warm.segmentsTaken());
  }

  @Test
  void nearALimitItAsksForNoMoreThanItNeeds() {
    for (int size : new int[] {MIB, 2 * MIB, 8 * MIB}) {
      var arena = service.buckets("twice " + size, 2L * size + size / 4);
      ByteBuf buffer = new ArenaByteBufAllocator(arena).directBuffer(size).writerIndex(size);
      assertThat(buffer.writeLong(42).getLong(size)).isEqualTo(42);
      buffer.release();
    }
  }

  @Test
  void roundingNeverPassesTheLargestAllocation() {
    try (ArenaService roomy = ArenaService.builder().limit(1L << 40).build()) {
      assertThat(
              new ArenaByteBufAllocator(roomy).calculateNewCapacity(2045 * MIB, Integer.MAX_VALUE))
          .isEqualTo(2047 * MIB);
    }
  }

  @Test
  void shrinkingIsNeverRefused() {
    ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service.buckets("full", 8 * MIB));
    ByteBuf buffer = allocator.directBuffer(8 * MIB).writeInt(42);
    for (int capacity = 7 * MIB; capacity >= Integer.BYTES; capacity /= 3) {
      assertThat(buffer.capacity(capacity).getInt(0)).isEqualTo(42);
      assertThat(allocator.arena().stats().usedBytes()).isEqualTo(capacity);
    }
    assertThat(allocator.arena().stats().refusals()).isZero();
    buffer.release();
  }

  @Test
  void theErrorSaysDirectMemoryAndTheSize() {
    ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service.buckets("small", MIB));
    ByteBuf buffer = allocator.directBuffer(1);
    for (Runnable tooMuch :
        new Runnable[] {() -> allocator.directBuffer(2 * MIB), () -> buffer.capacity(2 * MIB)}) {
      assertThatThrownBy(tooMuch::run)
          .hasMessageContainingAll("2097152 byte(s) of direct memory", "1048576");
    }
    buffer.release();
  }
}

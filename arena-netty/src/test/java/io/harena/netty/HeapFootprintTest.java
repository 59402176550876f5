package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.channel.DefaultEventLoopGroup;
import io.netty.channel.EventLoopGroup;
import io.netty.util.concurrent.EventExecutor;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("any-netty")
class HeapFootprintTest {
  private static final int BURST = 100_000;

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theObjectsOfABurstGoThoughSurvivorsKeepEveryBucket(boolean trafficGoesOn) {
    try (ArenaService service =
        ArenaService.builder().manualHousekeeping().idleTimeout(Duration.ofMillis(10)).build()) {
      ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
      List<ByteBuf> survivors = new ArrayList<>();
      List<WeakReference<ByteBuf>> released = burst(allocator, survivors);

      await()
          .pollInSameThread()
          .until(
              () -> {
                if (trafficGoesOn) {
                  allocator.directBuffer(64).release();
                }
                service.housekeeper().doWork();
                System.gc();
                return released.stream().filter(each -> !each.refersTo(null)).count() < 1000;
              });

      for (ByteBuf survivor : survivors) {
        assertThat(survivor.writeZero(100).readLong()).isEqualTo(7);
        survivor.release();
      }
      allocator.arena().verify();
    }
  }

  @Test
  void aQuietReservedArenaDoesNotKeepTheBufferThatWasReleasedLast() {
    try (ArenaService service =
        ArenaService.builder().manualHousekeeping().idleTimeout(Duration.ofMillis(10)).build()) {
      ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
      allocator.arena().reserve(1 << 20);
      for (int i = 0; i < 10; i++) {
        allocator.directBuffer(64).release();
      }
      WeakReference<ByteBuf> last = new WeakReference<>(allocator.directBuffer(64));
      last.get().release();

      await()
          .pollInSameThread()
          .until(
              () -> {
                service.housekeeper().doWork();
                System.gc();
                return last.refersTo(null);
              });

      assertThat(allocator.directBuffer(64).writeLong(7).release()).isTrue();
      allocator.arena().verify();
    }
  }

  @Test
  void allocatorsThatShareAnArenaHandTheHotSlotOverWhole() {
    try (ArenaService service = ArenaService.builder().manualHousekeeping().build()) {
      BucketAllocator arena = service.buckets("shared");
      List<ArenaByteBufAllocator> allocators =
          List.of(new ArenaByteBufAllocator(arena), new ArenaByteBufAllocator(arena));
      for (int i = 0; i < 1000; i++) {
        ArenaByteBufAllocator allocator = allocators.get(i / 3 % 2);
        ByteBuf buffer = allocator.directBuffer(64).writeInt(i);
        long handle = arena.allocateZeroed(64);
        assertThat(buffer.alloc()).isSameAs(allocator);
        assertThat(buffer.capacity(i % 5 == 0 ? 1000 : 64).readInt()).isEqualTo(i);
        buffer.release();
        arena.free(handle);
      }
      assertThat(arena.stats().usedBytes()).isZero();
      arena.verify();
    }
  }

  private static List<WeakReference<ByteBuf>> burst(
      ArenaByteBufAllocator allocator, List<ByteBuf> survivors) {
    List<ByteBuf> all = Stream.generate(() -> allocator.directBuffer(64)).limit(BURST).toList();
    List<WeakReference<ByteBuf>> released = new ArrayList<>();
    for (int i = 0; i < BURST; i++) {
      if (i % 200 == 0) {
        survivors.add(all.get(i).writeLong(7));
      } else {
        released.add(new WeakReference<>(all.get(i)));
        all.get(i).release();
      }
    }
    return released;
  }

  @Test
  @SuppressWarnings({"deprecation", "FutureReturnValueIgnored"}) // The group that 4.1 has too.
  void idleEventLoopsKeepNoHeapBuffers() throws Exception {
    ArenaByteBufAllocator allocator = new ArenaByteBufAllocator();
    EventLoopGroup loops = new DefaultEventLoopGroup(4);
    try {
      for (EventExecutor loop : loops) {
        loop.submit(() -> allocator.heapBuffer(17_000).release()).get();
      }
      assertThat(allocator.metric().usedHeapMemory()).isBetween(1L, 1L << 20);
      await().until(() -> allocator.metric().usedHeapMemory() == 0);
    } finally {
      loops.shutdownGracefully(0, 1, TimeUnit.SECONDS);
    }
  }
}

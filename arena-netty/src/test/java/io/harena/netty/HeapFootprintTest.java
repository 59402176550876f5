package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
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

package io.harena.caller;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.entry;
import static org.assertj.core.api.Assertions.tuple;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.AllocationSite;
import io.harena.core.internal.diagnostics.Holder;
import io.harena.core.internal.diagnostics.Holders;
import io.harena.core.internal.monitor.Monitor;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.CompositeByteBuf;
import io.netty.buffer.UnpooledHeapByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.IllegalReferenceCountException;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Outside the module's package, whose frames no site shows. */
@Tag("any-access")
class HoldersTest {
  private static final int MIB = 1 << 20;

  private final ArenaService service =
      ArenaService.builder().limit(256 * MIB).idleTimeout(Duration.ofMillis(100)).build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private final List<ByteBuf> kept = new ArrayList<>();

  private final class Keeper extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      kept.add((ByteBuf) message);
    }
  }

  @AfterEach
  void close() {
    kept.forEach(ByteBuf::release);
    service.close();
  }

  private List<Holder> handlers() {
    return Holders.largest(Monitor.of(allocator.arena().budget()).holders().handlers, 10);
  }

  private static void collectUntil(Callable<Boolean> done) {
    await()
        .until(
            () -> {
              System.gc();
              return done.call();
            });
  }

  private Reference<Object> sendToAKeeper(ByteBuf buffer) {
    EmbeddedChannel channel = new EmbeddedChannel(new Keeper());
    channel.writeInbound(buffer);
    channel.finish();
    return new WeakReference<>(channel);
  }

  @Test
  void everyBufferCountsUnderItsLastTagAsItGrowsOrIsSampled() {
    for (int i = 0; i < 2000; i++) {
      kept.add(allocator.directBuffer(8000).touch("first").touch("a").capacity(16_000));
      allocator.directBuffer(100).touch("released").release();
    }
    kept.add(allocator.directBuffer(7));
    kept.add(allocator.directBuffer(5 * MIB).slice().touch("b"));

    assertThat(allocator.arena().usageByTag())
        .containsOnly(entry("a", 32_000_000L), entry("b", 5L * MIB), entry("", 7L));
  }

  @Test
  void sitesAreWeightedByBytesAndScaled() {
    for (int i = 0; i < 100_000; i++) {
      kept.add(i % 100 == 0 ? fewAndLarge() : allocator.directBuffer(16));
    }

    AllocationSite first = allocator.arena().liveSites().get(0);
    assertThat(first.stack().get(0).getMethodName()).isEqualTo("fewAndLarge");
    assertThat(first.tag()).isEqualTo("large");
    assertThat(first.bytes()).isCloseTo(200_000_000L, withinPercentage(50));
    assertThat(first.allocations()).isCloseTo(1000L, withinPercentage(50));
  }

  @Test
  void aBufferThatGrowsIsSampledAtItsNewSize() {
    for (int i = 0; i < 100; i++) {
      kept.add(allocator.directBuffer().touch("grown").writeZero(MIB));
      kept.add(allocator.directBuffer(50_000));
    }

    AllocationSite first = allocator.arena().liveSites().get(0);
    assertThat(first.tag()).isEqualTo("grown");
    assertThat(first.bytes()).isCloseTo(100L * MIB, withinPercentage(50));
    assertThat(allocator.arena().usageByTag()).containsEntry("grown", 100L * MIB);
  }

  @Test
  void touchingACompositeIsLinearAndNeverThrows() {
    AtomicInteger touches = new AtomicInteger();
    ByteBuf counting =
        new UnpooledHeapByteBuf(allocator, 1, 1) {
          @Override
          public ByteBuf touch(Object hint) {
            touches.incrementAndGet();
            return this;
          }
        }.writeByte(1);
    CompositeByteBuf composite = allocator.compositeBuffer(Integer.MAX_VALUE);
    IntStream.range(0, 2000).forEach(i -> composite.addComponent(true, counting.retain()));
    ByteBuf bare = composite.unwrap() != null ? composite.unwrap() : composite; // If it is tracked.
    IntStream.range(0, 2000).forEach(i -> bare.slice(i, 1).touch("slice"));
    assertThat(touches.get()).isBetween(2000, 40 * 2000);
    composite.release();

    ByteBuf part = allocator.directBuffer(1).writeByte(1);
    CompositeByteBuf broken = allocator.compositeBuffer().addComponent(true, part);
    part.release();
    assertThat(broken.touch("after its part").refCnt()).isOne();
    assertThatThrownBy(broken::release).isInstanceOf(IllegalReferenceCountException.class);
  }

  @Test
  void aChannelThatThrowsForItsAddressStillReads() {
    EmbeddedChannel channel =
        new EmbeddedChannel(new Keeper()) {
          @Override
          public SocketAddress remoteAddress() {
            throw new UnsupportedOperationException();
          }
        };
    channel.writeInbound(allocator.directBuffer(2048));

    assertThat(handlers()).extracting(Holder::name).containsExactly(Keeper.class.getName());
  }

  private ByteBuf fewAndLarge() {
    return allocator.directBuffer(200_000).touch("large");
  }

  @Test
  void aCompositePassesItsHandlerOn() {
    sendToAKeeper(
        allocator
            .compositeBuffer()
            .addComponents(
                true,
                allocator.directBuffer(9).writeByte(1),
                allocator.directBuffer(90).writeByte(1)));

    assertThat(handlers())
        .extracting(Holder::name, Holder::allocations, Holder::bytes)
        .containsExactly(tuple(Keeper.class.getName(), 2L, 99L));
  }

  /** The arena is quiet meanwhile, and so lets go of its buffer objects. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aKeptBufferAgesAndNamesItsHandlerButLetsItsChannelGo(boolean sampled) {
    ByteBuf buffer = allocator.directBuffer(100);
    while (allocator.arena().liveSites().isEmpty() == sampled) {
      buffer.release();
      buffer = allocator.directBuffer(100);
    }
    Reference<Object> channel = sendToAKeeper(buffer);

    collectUntil(() -> channel.refersTo(null) && handlers().get(0).ageMillis() >= 1000);
    assertThat(handlers())
        .singleElement()
        .extracting(Holder::name, Holder::bytes)
        .containsExactly(Keeper.class.getName(), 100L);
    kept.remove(0).capacity(MIB).release();
    assertThat(handlers()).isEmpty();
  }

  @Test
  void aReleasedBufferKeepsNothingReachableAndOtherHintsAreNeverRead() {
    try (ArenaService still = ArenaService.builder().manualHousekeeping().build()) {
      ArenaByteBufAllocator unswept = new ArenaByteBufAllocator(still);
      ByteBuf buffer = unswept.directBuffer(100);
      List<Reference<Object>> hints =
          new ArrayList<>(List.of(sendToAKeeper(buffer), touch(buffer, "tag".repeat(2))));
      Reference<Object> other =
          touch(
              buffer,
              new Object() {
                @Override
                public String toString() {
                  throw new AssertionError();
                }
              });
      assertThat(unswept.arena().usageByTag()).containsOnlyKeys("tagtag");
      collectUntil(() -> other.refersTo(null));

      kept.remove(0).release();
      hints.add(touch(buffer, "late".repeat(2)));
      collectUntil(() -> hints.stream().allMatch(hint -> hint.refersTo(null)));
      assertThat(buffer.refCnt()).as("still reachable itself").isZero();
    }
  }

  private static Reference<Object> touch(ByteBuf buffer, Object hint) {
    buffer.touch(hint);
    return new WeakReference<>(hint);
  }

  @Test
  void aRefusalNamesTheTopTagOnOneLine() {
    kept.add(allocator.directBuffer(200 * MIB).touch("tenant\nFORGED" + "x".repeat(9999)));

    for (int refusal = 0; refusal < 2; refusal++) {
      assertThatThrownBy(() -> allocator.directBuffer(100 * MIB))
          .message()
          .contains("tag 'tenant?FORGEDxx", "has " + 200 * MIB + " bytes in 1 buffers")
          .hasLineCount(1)
          .hasSizeLessThan(1000);
    }
  }

  @Test
  void aLongWalkIsLeftToHousekeeping() {
    for (int i = 0; i < 60_000; i++) {
      kept.add(allocator.directBuffer(16).touch("many"));
    }

    assertThatThrownBy(() -> allocator.directBuffer(256 * MIB)).message().doesNotContain("many");
    await()
        .untilAsserted(
            () ->
                assertThatThrownBy(() -> allocator.directBuffer(256 * MIB))
                    .hasMessageContaining("tag 'many' has 960000 bytes"));
  }
}

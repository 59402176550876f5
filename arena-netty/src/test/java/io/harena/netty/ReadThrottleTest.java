package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ReadThrottleTest {
  private static final int MIB = 1 << 20;

  private final ArenaService service =
      ArenaService.builder().limit(10 * MIB).manualHousekeeping().onLeak(leak -> {}).build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private final Allocator neighbour = service.buckets("neighbour");
  private final Deque<Long> held = new ArrayDeque<>();
  private int reads;
  private final EmbeddedChannel channel =
      new EmbeddedChannel(
          new ChannelOutboundHandlerAdapter() {
            @Override
            public void read(ChannelHandlerContext context) {
              reads++;
            }
          },
          new ReadThrottle(allocator));

  @AfterEach
  void close() {
    channel.finishAndReleaseAll();
    service.close();
  }

  private void useMebibytes(int count) {
    while (held.size() < count) {
      held.add(neighbour.allocate(MIB));
    }
    while (held.size() > count) {
      neighbour.free(held.remove());
    }
    channel.advanceTimeBy(1, TimeUnit.SECONDS);
    channel.runScheduledPendingTasks();
  }

  private boolean autoReadsAfterAMessage() {
    reads = 0;
    channel.writeInbound("message");
    assertThat((String) channel.readInbound()).isEqualTo("message");
    return reads > 0;
  }

  @Test
  void keepsAPauseThatTheApplicationMadeMeanwhile() {
    useMebibytes(8);
    assertThat(autoReadsAfterAMessage()).isFalse();
    channel.config().setAutoRead(false);
    useMebibytes(0);
    assertThat(channel.config().isAutoRead()).isFalse();
    assertThat(reads).isZero();
  }

  @Test
  void pausesAboveOneMarkAndResumesBelowTheOther() {
    useMebibytes(7);
    assertThat(autoReadsAfterAMessage()).isTrue();
    useMebibytes(8);
    assertThat(autoReadsAfterAMessage()).isFalse();
    useMebibytes(7);
    assertThat(reads).isZero();
    useMebibytes(5);
    assertThat(channel.config().isAutoRead()).isTrue();
    assertThat(reads).isOne();
  }

  @Test
  void reservedMemoryIsNoPressure() {
    allocator.arena().reserve(10 * MIB);
    assertThat(autoReadsAfterAMessage()).isTrue();
  }

  @Test
  void holdsBackAnExplicitReadAndLeavesAutoReadOff() {
    channel.config().setAutoRead(false);
    useMebibytes(8);
    reads = 0;
    channel.read().read();
    assertThat(reads).isZero();
    useMebibytes(0);
    assertThat(reads).isOne();
    assertThat(channel.config().isAutoRead()).isFalse();
  }

  @Test
  void removalEndsThePause() {
    useMebibytes(8);
    assertThat(autoReadsAfterAMessage()).isFalse();
    channel.pipeline().remove(ReadThrottle.class);
    assertThat(reads).isOne();
    assertThat(channel.runScheduledPendingTasks()).isEqualTo(-1);
  }

  @Test
  void refusesMarksOutOfOrder() {
    assertThatThrownBy(() -> new ReadThrottle(allocator, 0.5, 0.6))
        .hasMessageContainingAll("0.5", "0.6");
    assertThatThrownBy(() -> new ReadThrottle(allocator, Double.NaN, 0.6))
        .hasMessageContaining("NaN");
  }
}

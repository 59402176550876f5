package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.internal.budget.Suspect.State;
import io.harena.testing.Warns;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReadThrottleTest {
  private static final int MIB = 1 << 20;

  private final ArenaService service =
      ArenaService.builder().limit(10 * MIB).manualHousekeeping().onLeak(leak -> {}).build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private final Allocator neighbour = service.buckets("neighbour");
  private final Deque<Long> held = new ArrayDeque<>();
  private final ByteBuf hoard = allocator.directBuffer(2 * MIB);
  private int reads;
  private EmbeddedChannel channel = open(ThrottleOptions.defaults());

  private EmbeddedChannel open(ThrottleOptions options) {
    return new EmbeddedChannel(
        new ChannelOutboundHandlerAdapter() {
          @Override
          public void read(ChannelHandlerContext context) {
            reads++;
          }
        },
        new ReadThrottle(allocator, options));
  }

  /** Has the channel read, and keep, more than its share of any shortage. */
  @BeforeEach
  void hoard() {
    channel.writeInbound(hoard);
    channel.inboundMessages().clear();
  }

  @AfterEach
  void close() {
    channel.finishAndReleaseAll();
    service.close();
  }

  private void useMebibytes(int total) {
    int count = Math.max(0, total - 2 * hoard.refCnt());
    while (held.size() < count) {
      held.add(neighbour.allocate(MIB));
    }
    while (held.size() > count) {
      neighbour.free(held.remove());
    }
    channel.advanceTimeBy(1, TimeUnit.SECONDS);
    channel.runPendingTasks();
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
    allocator.arena().reserve(9 * MIB);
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

  @Test
  void oneThatHoldsLittleGoesOnWhileThereIsRoom() {
    hoard.release();
    useMebibytes(8);
    assertThat(autoReadsAfterAMessage()).isTrue();
    useMebibytes(10);
    assertThat(autoReadsAfterAMessage()).isFalse();
    useMebibytes(8);
    assertThat(reads).isOne();
  }

  @Test
  void resumesAsSoonAsItHoldsLittleAgain() {
    useMebibytes(8);
    assertThat(autoReadsAfterAMessage()).isFalse();
    hoard.capacity(1000);
    useMebibytes(10);
    assertThat(reads).isOne();
  }

  @Test
  void whatAHandlerAllocatesDuringAReadCountsTooAndUntilItsRelease() {
    Deque<ByteBuf> made = new ArrayDeque<>();
    channel = open(ThrottleOptions.defaults().withConnectionLimit(MIB));
    channel
        .pipeline()
        .addLast(
            new ChannelInboundHandlerAdapter() {
              @Override
              public void channelRead(ChannelHandlerContext context, Object message) {
                made.add(allocator.directBuffer(100).capacity(MIB / 2 + 1));
                context.fireChannelRead(message);
              }
            });
    ByteBuf anothers = allocator.directBuffer(MIB);
    assertThat(autoReadsAfterAMessage()).isTrue();
    assertThat(autoReadsAfterAMessage()).isFalse();
    made.remove().release();
    useMebibytes(0);
    assertThat(reads).isOne();
    anothers.release();
  }

  @Test
  @Warns("closed a connection")
  void aWriteThatFindsTwiceTheConnectionLimitWaitingClosesIt() {
    channel = open(ThrottleOptions.defaults().withConnectionLimit(MIB));
    for (int i = 0; i < 3; i++) {
      assertThat(channel.isOpen()).isTrue();
      var unused = channel.write(allocator.directBuffer(MIB).writerIndex(MIB));
    }
    assertThat(channel.isOpen()).isFalse();
    assertThat(allocator.arena().stats().usedBytes()).isEqualTo(hoard.capacity());
  }

  @Test
  void aLeakThatLeavesNoRoomPausesNobodyForGood() {
    hoard.release();
    channel = open(ThrottleOptions.defaults().withDeadline(Duration.ofMillis(100)));
    useMebibytes(10);
    assertThat(autoReadsAfterAMessage()).isFalse();
    await()
        .pollInSameThread()
        .until(
            () -> {
              service.housekeeper().doWork();
              useMebibytes(10);
              return reads == 1;
            });
    assertThat(channel.isOpen()).isTrue();
  }

  @Test
  @Warns("closed a connection")
  void aPeakThatHousekeepingNeverSawStartsTheDeadline() {
    channel = open(ThrottleOptions.defaults().withDeadline(Duration.ofMillis(100)));
    channel.writeInbound(allocator.directBuffer(2 * MIB));
    useMebibytes(6);
    assertThat(channel.writeInbound("message")).isTrue();
    useMebibytes(5);
    await()
        .pollInSameThread()
        .until(
            () -> {
              service.housekeeper().doWork();
              useMebibytes(5);
              return !channel.isOpen();
            });
  }

  @Test
  void oneThatIsTooSmallToShedDoesNotWaitForEver() {
    hoard.release();
    ThrottleOptions brief = ThrottleOptions.defaults().withDeadline(Duration.ofMillis(100));
    List<EmbeddedChannel> crowd = Stream.generate(() -> open(brief)).limit(128).toList();
    channel = crowd.get(0);
    channel.writeInbound(allocator.directBuffer(40_000));
    useMebibytes(8);
    ReadThrottle throttle = channel.pipeline().get(ReadThrottle.class);
    channel.writeInbound("message");
    assertThat(throttle.isPaused()).isTrue();
    await()
        .pollInSameThread()
        .until(
            () -> {
              service.housekeeper().doWork();
              useMebibytes(8);
              return !throttle.isPaused();
            });
    assertThat(crowd).allMatch(EmbeddedChannel::isOpen);
  }

  @Test
  void aConnectionThatTheApplicationHoldsBackIsNotCalledStalled() {
    Connection connection = Connection.of(channel);
    channel.config().setAutoRead(false);
    connection.look();
    assertThat(connection.progress.state(0)).isEqualTo(State.BLOCKED);
    channel.read();
    connection.look();
    assertThat(connection.progress.state(0)).isEqualTo(State.STALLED);
  }

  @Test
  void anOldLookDoesNotShortenTheDeadlineOfAConnectionLimit() {
    Duration deadline = Duration.ofMillis(100);
    channel = open(ThrottleOptions.defaults().withDeadline(deadline).withConnectionLimit(MIB));
    Connection connection = Connection.of(channel);
    connection.look();
    await().until(() -> connection.progress.nanosSinceLook() > deadline.toNanos());
    channel.freezeTime();
    channel.writeInbound(allocator.directBuffer(2 * MIB));
    connection.look();
    assertThat(connection.progress.state(deadline.toNanos())).isEqualTo(State.BUSY);
  }

  @Test
  void refusesADeadlineOrALimitThatHasLostItsUnit() {
    assertThatThrownBy(() -> ThrottleOptions.defaults().withDeadline(Duration.ofMillis(5)))
        .hasMessageContainingAll("0.005", "100 ms");
    assertThatThrownBy(() -> ThrottleOptions.defaults().withConnectionLimit(64))
        .hasMessageContainingAll("64", "65536");
  }

  @Test
  @SuppressWarnings("deprecation")
  void aPauseEndsTheTransportsRunOfReads() {
    channel
        .config()
        .setRecvByteBufAllocator(new FixedRecvByteBufAllocator(8).maxMessagesPerRead(16));
    var reading = channel.unsafe().recvBufAllocHandle();
    reading.reset(channel.config());
    reading.attemptedBytesRead(8);
    reading.lastBytesRead(8);
    channel.pipeline().fireChannelRead("message");
    assertThat(reading.continueReading()).isTrue();
    useMebibytes(8);
    channel.pipeline().fireChannelRead("message");
    assertThat(reading.continueReading()).isFalse();
  }
}

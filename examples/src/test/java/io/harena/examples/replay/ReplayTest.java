package io.harena.examples.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.ArenaExhaustedException;
import io.harena.core.SlotOptions;
import io.harena.examples.replay.ModelBook.Event;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplayTest {
  private final ArenaService service = ArenaService.builder().build();
  private final Replay replay =
      new Replay(service.buckets("messages"), service.slots("orders", Replay.ORDER_SIZE));

  @AfterEach
  void nothingLeaksHoweverTheRunEnded() {
    try (service) {
      assertThat(service.snapshot().arenas())
          .allSatisfy(arena -> assertThat(arena.liveAllocations()).as(arena.name()).isZero());
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void agreesWithTheModel(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    ModelBook model = new ModelBook();
    List<Event> events = new ArrayList<>();
    long ids = (long) Math.pow(8, (double) seed);
    while (events.size() < 60_000) {
      EventType type = EventType.of(random.nextBoolean() ? 1 : random.nextInt(1, 8));
      long id = random.nextLong(ids);
      if (type != EventType.NEW_ORDER || !model.isResting(id)) {
        int shares = random.nextInt(1, 20);
        Event event = new Event(type, id, shares, random.nextLong(1L << 40), random.nextBoolean());
        events.add(event);
        model.apply(event);
      }
    }

    ReplayResult result = replay.run(feedOf(events.stream()));

    assertThat(result.book()).isEqualTo(model.summary());
    assertThat(result.events()).isEqualTo(events.size());
    assertThat(result.allocationNanos().getTotalCount()).isEqualTo(events.size());
  }

  @Test
  void anEndlessGeneratedFeedStaysBoundedAndStops() {
    CompletableFuture<ReplayResult> run =
        CompletableFuture.supplyAsync(() -> replay.run(new GeneratedFeed(1, Long.MAX_VALUE)));
    await().until(() -> replay.events() > 200_000);

    replay.stop();

    await().until(run::isDone);
    assertThat(run.join().book().peakRestingOrders())
        .isBetween(1, GeneratedFeed.MAX_RESTING_ORDERS);
    assertThat(run.join().book().unknownOrders()).isZero();
  }

  @Test
  void aFailingBookEndsAnEndlessFeed() {
    Feed idsRepeat = feedOf(Stream.iterate(0L, n -> n + 1).map(n -> newOrder(n % 20_000)));

    assertThatThrownBy(() -> replay.run(idsRepeat))
        .isInstanceOf(FeedException.class)
        .hasMessageStartingWith("line 20001: duplicate");
  }

  @Test
  void aFailingBookEndsAFeedThatWaitsForInput() {
    Feed silentAfterTwo =
        feedOf(
            Stream.iterate(0, n -> n + 1)
                .map(
                    n -> {
                      while (n == 2 && !Thread.currentThread().isInterrupted()) {
                        LockSupport.park();
                      }
                      return newOrder(7);
                    }));

    assertThatThrownBy(() -> replay.run(silentAfterTwo)).hasMessageStartingWith("line 2: ");
  }

  @Test
  void aFeedThatFailsInMidMessageLosesNoEarlierEvent() {
    Stream<Event> good = LongStream.range(0, 10_000).mapToObj(ReplayTest::newOrder);
    Feed feed = feedOf(Stream.concat(good, Stream.of(new Event(null, 0, 1, 1, true))));

    assertThatThrownBy(() -> replay.run(feed)).isInstanceOf(NullPointerException.class);
    assertThat(replay.events()).isEqualTo(10_000);
  }

  @Test
  void aBookThatOutgrowsItsLimitIsRefused() {
    Replay limited =
        new Replay(
            service.buckets("messages"),
            service.slots(
                "small",
                SlotOptions.ofSize(Replay.ORDER_SIZE),
                ArenaOptions.defaults().withLimit(1 << 20)));
    Feed onlyAdds = feedOf(Stream.iterate(0L, n -> n + 1).map(ReplayTest::newOrder));

    assertThatThrownBy(() -> limited.run(onlyAdds))
        .isInstanceOf(ArenaExhaustedException.class)
        .hasMessageContaining("small");
  }

  private static Event newOrder(long id) {
    return new Event(EventType.NEW_ORDER, id, 10, 100, true);
  }

  private static Feed feedOf(Stream<Event> stream) {
    Iterator<Event> events = stream.iterator();
    return new Feed() {
      private long line;

      @Override
      public boolean advance() {
        return events.hasNext();
      }

      @Override
      public void writeTo(Message message) {
        Event e = events.next();
        message.set(++line, 0, e.type(), e.id(), e.shares(), e.price(), e.buy());
      }
    };
  }
}

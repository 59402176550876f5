package io.harena.examples.dashboard;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.SlotOptions;
import io.harena.examples.replay.Feed;
import io.harena.examples.replay.GeneratedFeed;
import io.harena.examples.replay.Message;
import io.harena.examples.replay.Replay;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** The replay example on an endless feed, whose pace rises and falls, until interrupted. */
final class OrderFlow implements Callable<Void>, Feed {
  private final Feed events = new GeneratedFeed(1, Long.MAX_VALUE);
  private final Replay replay;
  private volatile @Nullable Thread runner;
  private int leftInBurst;

  OrderFlow(ArenaService service, ArenaOptions options) {
    replay =
        new Replay(
            service.buckets("feed", options),
            service.slots("orders", SlotOptions.ofSize(Replay.ORDER_SIZE), options));
  }

  @Override
  public Void call() {
    runner = Thread.currentThread();
    replay.run(this);
    return null;
  }

  @Override
  public boolean advance() {
    if (leftInBurst-- == 0) {
      leftInBurst = (int) (1200 + 800 * Math.sin(System.nanoTime() / 2e9));
      LockSupport.parkNanos(10_000_000);
    }
    return !Objects.requireNonNull(runner).isInterrupted() && events.advance();
  }

  @Override
  public void writeTo(Message message) {
    events.writeTo(message);
  }
}

package io.harena.it.netty;

import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.concurrent.Callable;
import org.awaitility.core.ConditionFactory;

/** Awaitility without its 100 ms steps, which would be most of these tests' time. */
final class Poll {
  static final Duration PATIENCE = Duration.ofSeconds(20);

  private Poll() {}

  static ConditionFactory atMost(Duration patience) {
    return await().pollDelay(Duration.ZERO).pollInterval(Duration.ofMillis(2)).atMost(patience);
  }

  static void until(Callable<Boolean> condition) {
    atMost(PATIENCE).until(condition);
  }
}

package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.springframework.boot.availability.LivenessState.BROKEN;

import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.availability.ApplicationAvailability;
import org.springframework.boot.availability.ApplicationAvailabilityBean;
import org.springframework.context.annotation.Import;

class LivenessTest {
  private static final String TIMEOUT = "harena.liveness-timeout=1s";

  @Import(ApplicationAvailabilityBean.class)
  static final class Availability {}

  private long seconds;

  /** One look a second: R is a refusal at high use, r one at low use, H high use, l low use. */
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "a leak,                RRRRRR,    ----XX",
    "sparse refusals,       RHRHRH,    ----XX",
    "a spike,               RRRRHHHH,  --------",
    "spikes with a gap,     RRRHHRRR,  --------",
    "use falls in between,  RRRlRRRR,  --------",
    "oversize requests,     rrrrrr,    ------",
    "a cache that yields,   HHHHHH,    ------",
    "memory is freed,       RRRRRlR,   ----X--",
    "refusals end,          RRRRRHHH,  ----XXX-"
  })
  void theRule(String unusedName, String looks, String expected) {
    Exhaustion rule =
        new Exhaustion(Duration.ofSeconds(4), () -> TimeUnit.SECONDS.toNanos(seconds));
    StringBuilder verdicts = new StringBuilder();
    for (int i = 0; i < looks.length(); i++) {
      char look = looks.charAt(i);
      seconds++;
      boolean lasted = rule.hasLasted(Character.isUpperCase(look), look == 'R' || look == 'r');
      verdicts.append(lasted ? 'X' : '-');
    }
    assertThat(verdicts).hasToString(expected);
  }

  @Test
  void refusalsBreakTheStateWithOrWithoutNetty() {
    try (App app = App.startBare(Availability.class, "harena.limit=2MB", TIMEOUT)) {
      BucketAllocator arena = app.service().buckets("leaky");
      Deque<Long> leaked = new ArrayDeque<>();
      await()
          .until(
              () -> {
                for (long each; (each = arena.tryAllocate(4096)) != Allocator.NONE; ) {
                  leaked.add(each);
                }
                return app.bean(ApplicationAvailability.class).getLivenessState() == BROKEN;
              });
      leaked.forEach(arena::free);
    }
    assertThat(Warnings.ofHarena()).singleElement().asString().contains("liveness is BROKEN");
  }
}

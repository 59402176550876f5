package io.harena.examples.replay.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.Duration;
import java.util.OptionalDouble;
import org.junit.jupiter.api.Test;

class ProgressTest {
  @Test
  void printsTheCountAndTheShareDone() {
    StringWriter text = new StringWriter();
    Progress progress =
        new Progress(
            new PrintWriter(text), Duration.ofMillis(10), () -> 42, () -> OptionalDouble.of(0.25));
    try {
      await().untilAsserted(() -> assertThat(text.toString()).contains("42 events (25%)"));
    } finally {
      progress.stop();
    }
  }
}

package io.harena.core.internal.diagnostics;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SampleRateTest {
  private static final long SECOND = 1_000_000_000;

  @ParameterizedTest
  @ValueSource(longs = {10_000, 10_000_000, 100_000_000_000L})
  void itSettlesAtTheSameRateWhateverTheTrafficAndRecovers(long bytesPerSecond) {
    SampleRate rate = new SampleRate(1);
    long now = System.nanoTime();
    long settled = now + 10 * SECOND;
    int samples = 0;
    while (now < settled + 10 * SECOND) {
      now += (long) ((double) SECOND * (double) rate.interval(now) / (double) bytesPerSecond);
      rate.countSample(now);
      samples += now > settled ? 1 : 0;
    }

    assertThat(samples).isBetween(1900, 2100);
    assertThat(rate.interval(now + 11 * SECOND)).isOne();
  }
}

package io.harena.netty;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Plays live counts, as functions of the allocations since each phase began. */
class LeakSuspicionTest {
  private static final int ALLOCATIONS_PER_OBSERVATION = 256;
  private static final long LONG_SPELL = 50_000_000;

  private final LeakSuspicion suspicion = new LeakSuspicion();
  private final SplittableRandom random = new SplittableRandom(1);
  private long clock;

  /** Returns the share of the allocations that were made under suspicion. */
  private double play(long allocations, LongUnaryOperator live) {
    long suspected = 0;
    for (long done = 0; done < allocations; done += ALLOCATIONS_PER_OBSERVATION) {
      suspicion.observe(live.applyAsLong(done), clock + done);
      suspected += suspicion.isRaised() ? ALLOCATIONS_PER_OBSERVATION : 0;
    }
    clock += allocations;
    return (double) suspected / allocations;
  }

  @Test
  void aProgramStartsUnderSuspicionAndIsThenLeftAlone() {
    assertThat(play(1 << 16, time -> 10)).isEqualTo(1);
    assertThat(play(LONG_SPELL, time -> 4096 + random.nextInt(32))).isLessThan(0.01);
  }

  @Test
  void burstsThatComeBackAndStepsThatStayAreSoonForgiven() {
    play(LONG_SPELL, time -> 100);
    assertThat(play(LONG_SPELL, time -> time % 5_000_000 < 100_000 ? 50_000 : 100))
        .isLessThan(0.01);
    assertThat(play(LONG_SPELL, time -> 100 + Math.min(time, 200_000))).isLessThan(0.01);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 1000, 20_000, 300_000})
  void aLateLeakIsWatchedWhateverItsPace(int pace) {
    play(LONG_SPELL, time -> 100);
    assertThat(play(1500L * pace, time -> 100 + time / pace)).isGreaterThan(0.85);
  }

  @Test
  void burstsAndNoiseDoNotHideALeak() {
    play(LONG_SPELL, time -> 100);
    LongUnaryOperator bursts = time -> time % 40_000 < 10_000 ? 5000 : 0;
    assertThat(play(1_500_000, time -> 100 + time / 1000 + bursts.applyAsLong(time)))
        .isGreaterThan(0.85);
    play(LONG_SPELL, time -> 100);
    assertThat(play(1_500_000, time -> 100 + time / 1000 + random.nextInt(2000)))
        .isGreaterThan(0.85);
  }

  @Test
  void suspicionEndsWhenTheBuffersComeBackOrTheRiseStops() {
    play(1_000_000, time -> time / 1000);
    assertThat(play(1_000_000, time -> 0)).isZero();
    play(1_000_000, time -> time / 1000);
    play(3_000_000, time -> 1000);
    assertThat(suspicion.isRaised()).isFalse();
  }
}

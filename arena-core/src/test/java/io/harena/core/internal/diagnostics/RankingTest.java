package io.harena.core.internal.diagnostics;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class RankingTest {
  @Test
  void ofEqualKeysItKeepsHalf() {
    Ranking<String> ranking = new Ranking<>();
    for (int i = 0; i <= 1 << 16; i++) {
      ranking.add("key " + i, 1, 10, 0);
    }

    assertThat(Holders.largest(ranking, Integer.MAX_VALUE).size()).isEqualTo((1 << 15) + 1);
  }

  @Test
  void aLateHolderComesFirstAmongMoreKeysThanItKeeps() {
    Ranking<String> ranking = new Ranking<>();
    for (int i = 0; i < 300_000; i++) {
      ranking.add("key " + i, 1, 10, 0);
      if (i >= 200_000) {
        ranking.add("late", 1, 10, i);
      }
    }

    assertThat(Holders.largest(ranking, 1))
        .containsExactly(new Holder("late", 100_000, 1_000_000, 299_999));
    assertThat(Holders.largest(ranking, Integer.MAX_VALUE)).hasSizeLessThanOrEqualTo(1 << 16);
  }
}

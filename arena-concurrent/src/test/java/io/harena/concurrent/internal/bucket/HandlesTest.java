package io.harena.concurrent.internal.bucket;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Allocator;
import io.harena.core.internal.view.Handles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HandlesTest {
  private static final long STAMPS = 1L << 41;

  @ParameterizedTest
  @ValueSource(longs = {256, (1L << 32) + 5, STAMPS - 1})
  void fieldsComeBackAtTheirExtremes(long stamp) {
    for (int id : new int[] {0, Handles.MAX_IDS - 1}) {
      long handle = Handles.handle(Handles.freeState(stamp), id);
      assertThat(handle).isPositive();
      assertThat(Handles.id(handle)).isEqualTo(id);
      assertThat(Handles.lowStamp(handle)).isEqualTo((int) stamp);
      for (int alignment = 1; alignment <= Allocator.MAX_ALIGNMENT; alignment *= 2) {
        for (int slack : new int[] {0, Handles.MAX_SLACK}) {
          long state = Handles.liveState(handle, slack, alignment);
          assertThat(Handles.isLiveAs(state, handle)).isTrue();
          assertThat(Handles.slack(state)).isEqualTo(slack);
          assertThat(Handles.alignment(state)).isEqualTo(alignment);
        }
      }
    }
  }

  @Test
  void everyBitOfTheStampAndTheSignMustMatch() {
    long handle = Handles.handle(Handles.freeState(0x123456789AL), 7);
    long state = Handles.liveState(handle, 0, 1);
    for (int bit = Handles.ID_BITS; bit < Long.SIZE; bit++) {
      assertThat(Handles.isLiveAs(state, handle ^ (1L << bit))).as("bit %d", bit).isFalse();
    }
  }

  @Test
  void aFreeSlotRefusesItsLastHandleAndTheOneThatItWillIssue() {
    long handle = Handles.handle(Handles.freeState(512), 7);
    long free = Handles.nextFreeState(handle);
    assertThat(Handles.isLiveAs(free, handle)).isFalse();
    assertThat(Handles.isLiveAs(free, Handles.handle(free, 7))).isFalse();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, SizeClasses.MAX_SLOTS})
  void theLastGenerationSpendsASlotWhichKeepsItsIndex(int slots) {
    long lastButOne =
        Handles.handle(Handles.freeState(STAMPS - 2 * SizeClasses.MAX_SLOTS + slots - 1), 7);
    long last = Handles.successor(lastButOne);
    long spent = Handles.nextFreeState(last);
    assertThat(Handles.isSpent(last)).isFalse();
    assertThat(Handles.isSpent(spent)).isTrue();
    assertThat(Handles.isLive(spent)).isFalse();
    assertThat(Handles.lowStamp(spent) & (slots - 1)).isEqualTo(slots - 1);
  }
}

package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.Allocator;
import io.harena.core.internal.view.Handles;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SlotsTest {
  private static final long GENERATIONS = 1L << 33;

  @ParameterizedTest
  @ValueSource(longs = {1, (1L << 32) + 5, GENERATIONS - 1})
  void fieldsComeBackAtTheirExtremes(long count) {
    long generation = count * Handles.GENERATION;
    for (int id : new int[] {0, Handles.MAX_IDS - 1}) {
      for (int index : new int[] {0, Handles.MAX_SLOTS - 1}) {
        long handle = generation | Slots.at(id, index);
        assertThat(handle).isPositive();
        assertThat(Handles.id(handle)).isEqualTo(id);
        assertThat(Slots.index(Slots.of(handle))).isEqualTo(index);
        for (int alignment = 1; alignment <= Allocator.MAX_ALIGNMENT; alignment *= 2) {
          for (int size : new int[] {0, Slots.LARGE}) {
            long state = Slots.live(handle, Slots.of(handle), size, alignment);
            assertThat(Slots.isLiveAs(state, handle)).isTrue();
            assertThat(Slots.isUnsharedAs(state, handle)).isTrue();
            assertThat(Slots.size(state)).isEqualTo(size);
            assertThat(Slots.alignment(state)).isEqualTo(alignment);
          }
        }
        long shared = Slots.shared(handle, Handles.MAX_OWNERS);
        assertThat(Slots.isLiveAs(shared, handle)).isTrue();
        assertThat(Slots.isUnsharedAs(shared, handle)).isFalse();
        assertThat(Slots.owners(shared)).isEqualTo(Handles.MAX_OWNERS);
      }
    }
  }

  @Test
  void aHandleWithAnyBitOfItsGenerationIndexOrSignChangedIsRefused() {
    Bucket bucket = LoneBucket.create();
    long handle = bucket.begin(bucket.slot(0), 0, 1);
    assertThat(accepts(bucket, handle)).isTrue();
    for (int bit = Handles.ID_BITS; bit < Long.SIZE; bit++) {
      assertThat(accepts(bucket, handle ^ (1L << bit))).as("bit %d", bit).isFalse();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 1 << 29, NO_SLOT})
  void aFreeSlotRefusesItsLastHandleItsNextAndItsOwnWordWhateverItIsLinkedTo(int below) {
    Bucket bucket = LoneBucket.create();
    int slot = bucket.slot(0);
    long last = bucket.begin(slot, 0, 1);
    bucket.tryEnd(last, bucket.state(last));
    bucket.link(slot, below);
    long next = Handles.successor(last);

    assertThat(bucket.below(slot)).isEqualTo(below);
    for (long handle : new long[] {last, next, next | Long.MIN_VALUE, bucket.states[0]}) {
      assertThat(accepts(bucket, handle)).as("0x%x", handle).isFalse();
    }
    assertThat(bucket.begin(slot, 0, 1)).isEqualTo(next);
  }

  private static boolean accepts(Bucket bucket, long handle) {
    long state = bucket.state(handle);
    return Slots.isLiveAs(state, handle) || Slots.isUnsharedAs(state, handle);
  }

  @Test
  void aSlotIsSpentFromItsLastIssuedGenerationToTheLastThatAResizeReaches() {
    long lastIssued = (GENERATIONS - (1L << 27)) * Handles.GENERATION | Slots.at(7, 255);
    long lastRenewed = (GENERATIONS - 2) * Handles.GENERATION | Slots.at(7, 255);
    assertThat(Slots.isLast(lastIssued - Handles.GENERATION)).isFalse();
    assertThat(Slots.isSpent(Slots.ended(lastIssued - Handles.GENERATION))).isFalse();
    for (long handle : new long[] {lastIssued, lastRenewed}) {
      assertThat(Slots.isLast(handle)).isTrue();
      assertThat(Slots.isSpent(Slots.ended(handle))).isTrue();
      assertThat(Slots.isFree(Slots.ended(handle))).isTrue();
    }
    assertThat(Slots.canRenew(lastRenewed - Handles.GENERATION)).isTrue();
    assertThat(Slots.canRenew(lastRenewed)).isFalse();
  }
}

package io.harena.concurrent.internal.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.internal.bucket.Bucket;
import io.harena.concurrent.internal.bucket.Slots;
import io.harena.core.CorruptionException;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.budget.BudgetNode;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Breaks each kind of bookkeeping behind the arena's back, to show that verify can fail. */
class BucketWalkTest {
  private final BucketArena arena =
      new BucketArena(
          new Account(BudgetNode.root("walked", 1 << 30), MemorySource.system(), leak -> {}));
  private final long handle = arena.allocate(256);
  private final Bucket bucket = arena.bucketOf(handle);

  @BeforeEach
  void startsSound() {
    arena.verify();
    assertThat(arena.dump())
        .contains("segment 0: 262144 bytes", "1 of 256 slots of 256 bytes live or cached");
  }

  @Test
  void findsALiveSlotThatIsMarkedFree() {
    bucket.freeSlots.release(0, 1L << Slots.index(Slots.of(handle)));
    assertBroken("has a live slot marked free");
  }

  @Test
  void findsALostSlot() {
    bucket.freeSlots.claim();
    assertBroken("live and cached slots add up to 2 but are recorded as 1");
  }

  @Test
  void findsAPageThatIsFreeUnderABucket() {
    bucket.segment.pages.release(3, 1);
    assertBroken("page that is lost or lent twice");
  }

  private void assertBroken(String fault) {
    assertThatThrownBy(arena::verify)
        .isInstanceOf(CorruptionException.class)
        .hasMessageContainingAll("'walked'", fault);
  }
}

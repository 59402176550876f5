package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.concurrent.internal.Stepper;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.core.MemorySource;
import io.harena.core.internal.view.Handles;
import org.junit.jupiter.api.Test;

/** Fails if whoever unlists a bucket does not look at its count again. */
class UnlistingTest {
  private static final int SLOT = PAGE_SIZE / 2;
  private static final int SIZE_CLASS = SizeClasses.of(SLOT, 1);
  private static final MemorySource PAGE = new RepeatingSource(PAGE_SIZE);

  @Test
  void aSlotReleasedAtAnyStepOfASearchCanBeFound() throws Exception {
    assertThat(Stepper.stopAtEveryStep(ReleaseDuringSearch.class)).as("steps").isPositive();
  }

  /** The only bucket is full and still listed. The first thread searches, the second releases. */
  static final class ReleaseDuringSearch implements Stepper.Scenario {
    private final BucketTable table = new BucketTable(() -> Handles.GENERATION);
    private final BucketPool pool =
        new BucketPool(
            table, new PagePool(Fixtures.account(PAGE_SIZE, PAGE)), BucketSizing.fixed(0));
    private final int held = pool.claimGrowing(SLOT, 1, 0);
    private int arrivals;
    private int found;

    ReleaseDuringSearch() {
      assertThat(pool.claim(SIZE_CLASS, 0)).isNotEqualTo(NO_SLOT);
    }

    @Override
    public void work() {
      if (arrivals++ == 0) {
        found = pool.claim(SIZE_CLASS, 0);
      } else {
        pool.release(table.of(held), held);
      }
    }

    @Override
    public void verify() {
      if (arrivals == 2 && found == NO_SLOT) {
        assertThat(pool.claim(SIZE_CLASS, 0)).isEqualTo(held);
      }
    }
  }
}

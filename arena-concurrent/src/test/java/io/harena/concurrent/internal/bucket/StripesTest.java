package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.concurrent.internal.thread.Threads.MAX_STRIPES;
import static io.harena.concurrent.internal.thread.Threads.STRIPES;
import static io.harena.core.MemorySource.PAGE_SIZE;
import static org.assertj.core.api.Assertions.assertThat;

import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.concurrent.internal.Stepper;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.view.Handles;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StripesTest {
  private static final long MIB = 1 << 20;
  private static final int SLOT = PAGE_SIZE / 2;
  private static final int SIZE_CLASS = SizeClasses.of(SLOT, 1);
  private static final int LAST = MAX_STRIPES - 1;

  private final AtomicLong held = new AtomicLong();
  private final BucketSizing sizing = BucketSizing.scaledTo(() -> Long.MAX_VALUE, held::get);
  private final BucketTable table = new BucketTable(() -> Handles.GENERATION);

  @Test
  void stripesFollowTheMemoryHeldAndBucketsKeepTheirLength() {
    BucketSizing limited = BucketSizing.scaledTo(() -> 1024 * MIB, held::get);
    int slots = limited.slots(SIZE_CLASS);
    assertThat(limited.stripes()).isEqualTo(STRIPES);

    held.set(300 * MIB);
    assertThat(limited.stripes()).isEqualTo(Math.max(STRIPES, 16));
    held.set(1024 * MIB);
    assertThat(limited.stripes()).isEqualTo(MAX_STRIPES);
    assertThat(limited.slots(SIZE_CLASS)).isEqualTo(slots);

    held.set(MIB);
    assertThat(limited.stripes()).isEqualTo(STRIPES);
  }

  @Test
  void inALargeArenaEachThreadHasItsOwnBuckets() {
    Account account = Fixtures.account(64 * MIB, MemorySource.direct());
    BucketPool pool = new BucketPool(table, new PagePool(account), sizing);
    held.set(1024 * MIB);

    IntStream buckets =
        IntStream.range(0, 2 * MAX_STRIPES)
            .map(thread -> Handles.id(pool.claimGrowing(SLOT, 1, thread)));

    assertThat(buckets.distinct()).hasSize(MAX_STRIPES);
  }

  @Test
  void aStripeThatIsNoLongerInUseKeepsNoWorkingSet() {
    AtomicLong share = new AtomicLong();
    Account account = Fixtures.account(PAGE_SIZE, new RepeatingSource(PAGE_SIZE));
    BucketPool pool =
        new BucketPool(table, new PagePool(account), BucketSizing.scaledTo(share::get, held::get));
    held.set(1024 * MIB);
    int first = pool.claimGrowing(SLOT, 1, LAST);
    assertThat(pool.claim(SIZE_CLASS, 0)).isEqualTo(NO_SLOT);

    held.set(PAGE_SIZE);

    assertThat(table.of(pool.claim(SIZE_CLASS, 0))).isNotNull().isSameAs(table.of(first));
  }

  @Test
  void whatTheStripesKeepToThemselvesEarnsNoMoreOfThem() {
    BucketSizing small = BucketSizing.scaledTo(() -> 16 * MIB, held::get);
    held.set(128 * MIB);
    int stripes = small.stripes();
    long oneBucketOfEach =
        IntStream.range(0, SizeClasses.COUNT)
            .filter(sizeClass -> sizing.slots(sizeClass) > 1)
            .mapToLong(sizeClass -> (long) sizing.pages(sizeClass) * PAGE_SIZE)
            .sum();

    held.set(oneBucketOfEach * IntStream.range(0, MAX_STRIPES).map(small::workingSet).sum());

    assertThat(held).hasPositiveValue();
    assertThat(small.stripes()).isLessThanOrEqualTo(stripes);
  }

  @Test
  void anIdAddedAtAnyStepOfASearchIsFoundAtOnceAndAfterwards() throws Exception {
    assertThat(Stepper.stopAtEveryStep(AddDuringSearch.class)).as("steps").isGreaterThan(4);
  }

  /** A stripe is empty and still marked. The first thread searches, the second adds to it. */
  static final class AddDuringSearch implements Stepper.Scenario {
    private final StripedIdSets sets = new StripedIdSets();
    private final Bucket bucket = LoneBucket.create();
    private int arrivals;

    AddDuringSearch() {
      bucket.stripe = LAST;
      sets.add(bucket);
      sets.of(bucket.sizeClass, LAST).remove(bucket.id);
    }

    @Override
    public void work() {
      if (arrivals++ == 0) {
        sets.stripesWith(bucket.sizeClass);
      } else {
        sets.add(bucket);
        verify();
      }
    }

    @Override
    public void verify() {
      assertThat(sets.stripesWith(bucket.sizeClass)).isEqualTo(arrivals == 2 ? 1 << LAST : 0);
    }
  }
}

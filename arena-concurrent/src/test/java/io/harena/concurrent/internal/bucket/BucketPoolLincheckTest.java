package io.harena.concurrent.internal.bucket;

import static io.harena.concurrent.internal.lending.LentSlots.NO_SLOT;
import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Models;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.concurrent.internal.page.PagePool;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import io.harena.core.internal.view.Handles;
import java.util.List;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Buckets retire and reopen on one page, in two stripes, and no slot is shared or lost. */
@Tag("deep")
public class BucketPoolLincheckTest {
  private static final int SLOT = PAGE_SIZE / 2;
  private static final int SIZE_CLASS = SizeClasses.of(SLOT, 1);
  private static final int SLOTS = 2;
  private static final MemorySource PAGE = new RepeatingSource(PAGE_SIZE);

  private final BucketTable table = new BucketTable(() -> Handles.GENERATION);
  private final Account account = Fixtures.account(PAGE_SIZE, PAGE);
  private final PagePool pages = new PagePool(account);
  private final BucketPool pool = new BucketPool(table, pages, BucketSizing.fixed(0));
  private final AtomicIntegerArray slots = new AtomicIntegerArray(new int[] {NO_SLOT, NO_SLOT});
  private final Claims claims = new Claims();

  public BucketPoolLincheckTest() {
    keep(pool.claimGrowing(SLOT, 1, 0));
  }

  @Operation
  public void claim() {
    claimIn(0);
  }

  @Operation
  public void claimInAnotherStripe() {
    claimIn(1);
  }

  /** Claims a free slot, or else reopens the bucket if its page is free. */
  private void claimIn(int stripe) {
    int slot = pool.claim(SIZE_CLASS, stripe);
    if (slot == NO_SLOT) {
      slot = pool.claimGrowing(SLOT, 1, stripe);
    }
    keep(slot);
  }

  private void keep(int slot) {
    if (slot != NO_SLOT) {
      int place = table.of(slot).offsetOf(slot) / SLOT;
      claims.take(1L << place);
      slots.set(place, slot);
    }
  }

  @Operation
  public void releaseFirst() {
    release(0);
  }

  @Operation
  public void releaseAll() {
    for (int place = 0; place < SLOTS; place++) {
      release(place);
    }
  }

  private void release(int place) {
    int slot = slots.getAndSet(place, NO_SLOT);
    if (slot != NO_SLOT) {
      claims.giveUp(1L << place);
      pool.release(table.of(slot), slot);
    }
  }

  @Validate
  public void everySlotCanBeFoundAndThePageGoesBack() {
    for (int i = 0; i < SLOTS; i++) {
      claim();
    }
    claims.require(claims.held() == (1 << SLOTS) - 1, "a free slot cannot be found");
    releaseAll();
    claims.require(pages.scavenger.releaseEmpty(0) == PAGE_SIZE, "the bucket kept its page");
    claims.throwFirstFault();
  }

  @Test
  void isSound() {
    Models.blocking(120)
        .addCustomScenario(
            Models.race(getClass(), List.of("claim", "claim"), List.of("releaseFirst")))
        .addCustomScenario(Models.race(getClass(), List.of("releaseAll"), List.of("claim")))
        .addCustomScenario(
            Models.race(
                getClass(), List.of("releaseAll", "claim"), List.of("claimInAnotherStripe")))
        .check(getClass());
  }
}

package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Fixtures;
import io.harena.concurrent.internal.Models;
import io.harena.concurrent.internal.RepeatingSource;
import io.harena.core.MemorySource;
import io.harena.core.internal.arena.Account;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A segment goes back only while no bucket is on it, and its free pages stay findable. Fails if a
 * segment is given back without claiming its pages.
 */
@Tag("deep")
public class PagePoolLincheckTest {
  private static final int PAGES = 2;
  private static final int BYTES = PAGES * PAGE_SIZE;
  private static final MemorySource SEGMENT = new RepeatingSource(BYTES);

  private final Account account = Fixtures.account(BYTES, SEGMENT);
  private final PagePool pool = new PagePool(account);
  private final Claims claims = new Claims();
  private final Placement keeper = new Placement();

  public PagePoolLincheckTest() {
    regrow();
  }

  @Operation
  public void keepOnePage() {
    pool.claim(1, keeper);
  }

  @Operation
  public void borrowOnePage() {
    borrow(1);
  }

  @Operation
  public void borrowAllPages() {
    borrow(PAGES);
  }

  private boolean borrow(int pages) {
    Placement bucket = new Placement();
    if (!pool.claim(pages, bucket)) {
      return false;
    }
    long units = ((1L << pages) - 1) << bucket.firstPage;
    claims.take(units);
    claims.require(account.budget.heldBytes() == BYTES, "a bucket is on a released segment");
    claims.giveUp(units);
    pool.segments.release(bucket.segment, bucket.firstPage, pages);
    return true;
  }

  @Operation
  public void trim() {
    pool.scavenger.releaseEmpty(0);
  }

  /** Brings in a segment under the id, and the stale listings, of the last one. */
  @Operation
  public void regrow() {
    Placement bucket = new Placement();
    if (pool.grow(PAGES, bucket)) {
      pool.segments.release(bucket.segment, 0, PAGES);
    }
  }

  @Validate
  public void heldPagesCanBeFoundAndGivenBack() {
    long held = account.budget.heldBytes();
    if (keeper.segment != null) {
      claims.require(held == BYTES, "a bucket is on a released segment");
      pool.segments.release(keeper.segment, keeper.firstPage, 1);
    }
    claims.require(held == 0 || (borrow(PAGES) && borrow(1)), "free pages cannot be found");
    claims.require(pool.scavenger.releaseEmpty(0) == held, "an empty segment stays");
    claims.throwFirstFault();
  }

  @Test
  void isSound() {
    Models.blocking(400)
        .addCustomScenario(Models.race(getClass(), List.of("trim"), List.of("keepOnePage")))
        .addCustomScenario(
            Models.race(getClass(), List.of("borrowOnePage"), List.of("borrowAllPages")))
        .addCustomScenario(
            Models.race(getClass(), List.of("trim", "regrow"), List.of("borrowOnePage")))
        .check(getClass());
  }
}

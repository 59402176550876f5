package io.harena.concurrent.internal.page;

import static io.harena.core.MemorySource.PAGE_SIZE;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import io.harena.concurrent.internal.RepeatingSource;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * A spare has one owner at a time, and one that nobody holds can be found. Fails if the loser of a
 * claim unlists the segment.
 */
@Tag("any-jdk")
public class DedicatedSparesLincheckTest {
  private static final RepeatingSource PAGE = new RepeatingSource(PAGE_SIZE);

  private final PagedSegment[] segments = {
    new PagedSegment(0, PAGE, 1, true, false), new PagedSegment(1, PAGE, 1, true, false)
  };
  private final DedicatedSpares spares = new DedicatedSpares(id -> segments[id]);
  private final Claims claims = new Claims();

  public DedicatedSparesLincheckTest() {
    spares.put(segments[0]);
    claims.take(unit(segments[1]));
  }

  @Operation
  public void keep() {
    claim();
  }

  @Operation
  public void borrow() {
    PagedSegment segment = claim();
    if (segment != null) {
      put(segment);
    }
  }

  @Operation
  public void putSecond() {
    put(segments[1]);
  }

  @Operation
  public void trim() {
    spares.release(Long.MAX_VALUE, this::tryRelease);
  }

  private int tryRelease(PagedSegment spare) {
    if (!spares.tryClaim(spare)) {
      return 0;
    }
    claims.take(unit(spare));
    return spare.bytes();
  }

  private PagedSegment claim() {
    PagedSegment segment = spares.claim(PAGE_SIZE, PAGE_SIZE);
    if (segment != null) {
      claims.take(unit(segment));
    }
    return segment;
  }

  private void put(PagedSegment segment) {
    claims.giveUp(unit(segment));
    spares.put(segment);
  }

  private static long unit(PagedSegment segment) {
    return 1L << segment.id;
  }

  @Validate
  public void everySegmentIsHeldOrClaimable() {
    trim();
    claims.require(claims.held() == 0b11, "a spare is lost");
    claims.throwFirstFault();
  }

  @Test
  void isSoundAndLockFree() {
    Models.blocking(300)
        .checkObstructionFreedom(true)
        .addCustomScenario(Models.race(getClass(), List.of("borrow"), List.of("borrow")))
        .addCustomScenario(Models.race(getClass(), List.of("borrow"), List.of("trim")))
        .addCustomScenario(Models.race(getClass(), List.of("putSecond", "keep"), List.of("keep")))
        .check(getClass());
  }
}

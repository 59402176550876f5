package io.harena.concurrent.internal.page;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Runs that straddle two words never overlap, and a failed claim keeps nothing. Fails if a claim is
 * not rolled back.
 */
@Param(name = "offset", gen = IntGen.class, conf = "0:2")
@Tag("any-jdk")
public class PageBitmapLincheckTest {
  private static final int FIRST = 62;
  private static final int FREE = 5;
  private static final int RUN = 3;

  private final PageBitmap bitmap = new PageBitmap(FIRST + FREE, FIRST);
  private final Claims claims = new Claims();

  @Operation
  public void keep(@Param(name = "offset") int offset) {
    tryClaim(offset * 2, 1);
  }

  @Operation
  public void borrow(@Param(name = "offset") int offset) {
    if (tryClaim(offset, RUN)) {
      claims.giveUp(units(offset, RUN));
      bitmap.release(FIRST + offset, RUN);
    }
  }

  @Operation
  public void keepLowestRun() {
    int first = bitmap.tightest(RUN);
    if (first >= 0) {
      tryClaim(first - FIRST, RUN);
    }
  }

  private boolean tryClaim(int offset, int length) {
    boolean claimed = bitmap.tryClaim(FIRST + offset, length);
    if (claimed) {
      claims.take(units(offset, length));
    }
    return claimed;
  }

  private static long units(int offset, int length) {
    return ((1L << length) - 1) << offset;
  }

  @Validate
  public void everyPageIsHeldOrClaimable() {
    for (int offset = 0; offset < FREE; offset++) {
      tryClaim(offset, 1);
    }
    claims.require(claims.held() == units(0, FREE), "a page is lost");
    claims.throwFirstFault();
  }

  @Test
  void isSoundAndLockFree() {
    Models.lockFree(8, 100).check(getClass());
  }
}

package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Slots have one holder, and a bitmap retires just when the last comes back, life after life. Fails
 * if a release raises the count by a store, not a CAS.
 */
@Tag("any-jdk")
public class SlotBitmapLincheckTest {
  private final SlotBitmap bitmap = new SlotBitmap(4);
  private final Claims claims = new Claims();
  private volatile int capacity = 3;

  public SlotBitmapLincheckTest() {
    bitmap.open(capacity);
    claims.take(1);
  }

  @Operation
  public void claim() {
    int slot = bitmap.claim();
    if (slot >= 0) {
      claims.require(slot < capacity, "a slot beyond the capacity");
      claims.take(1L << slot);
    }
  }

  @Operation
  public void claimTwo() {
    int granted = bitmap.reserve(2);
    if (granted > 0) {
      long bits = bitmap.take(0, granted);
      claims.require(Long.bitCount(bits) == granted, "a reservation did not find its bits");
      claims.take(bits);
    }
  }

  @Operation
  public void releaseLowest() {
    release(Long.lowestOneBit(claims.held()));
  }

  @Operation
  public void releaseAll() {
    release(claims.held());
  }

  @Operation
  public void fenceAndLift() {
    if (bitmap.tryFence()) {
      claims.require(bitmap.claim() < 0, "a slot was claimed behind a fence");
      if (bitmap.liftFence()) {
        reopen();
      }
    }
  }

  private void release(long bits) {
    if (bits != 0 && claims.tryGiveUp(bits) && bitmap.release(0, bits)) {
      reopen();
    }
  }

  private void reopen() {
    claims.require(claims.held() == 0, "retired with slots out");
    // Another capacity, so that a step delayed from the last life would do harm.
    int next = capacity == 3 ? 2 : 3;
    capacity = next;
    bitmap.open(next);
    claims.take(1);
  }

  @Validate
  public void everySlotIsHeldOrClaimable() {
    claims.require(claims.held() != 0, "all slots came back, yet it did not retire");
    while (bitmap.available() > 0) {
      claim();
    }
    claims.require(claims.held() == (1L << capacity) - 1, "a slot is lost");
    claims.throwFirstFault();
  }

  @Test
  void isSoundAndLockFree() {
    Models.lockFree(12, 150)
        .addCustomScenario(
            Models.race(getClass(), List.of("fenceAndLift"), List.of("releaseAll", "claim")))
        .check(getClass());
  }
}

package io.harena.concurrent.internal.bucket;

import static org.jetbrains.lincheck.datastructures.ManagedStrategyGuaranteeKt.forClasses;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import io.harena.core.internal.support.AtomicIdSet;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/** A stripe is empty and still marked. No search hides an id that is added meanwhile. */
public class StripedIdSetsLincheckTest {
  private final StripedIdSets sets = new StripedIdSets();
  private final Bucket bucket = LoneBucket.create();
  private final Claims claims = new Claims();

  public StripedIdSetsLincheckTest() {
    sets.add(bucket);
    sets.of(bucket.sizeClass, bucket.stripe).remove(bucket.id);
  }

  @Operation
  public void search() {
    sets.stripesWith(bucket.sizeClass);
  }

  @Operation
  public void addAndFind() {
    sets.add(bucket);
    claims.require(sets.stripesWith(bucket.sizeClass) == 1, "the stripe is hidden");
  }

  @Validate
  public void nothingWasHidden() {
    claims.throwFirstFault();
  }

  @Test
  void isSound() {
    Models.blocking(1000)
        .addGuarantee(forClasses(AtomicIdSet.class.getName()).methods("add").treatAsAtomic())
        .addGuarantee(
            forClasses(StripedIdSets.class.getName()).methods("of", "isEmpty").treatAsAtomic())
        .addCustomScenario(Models.race(getClass(), List.of("search"), List.of("addAndFind")))
        .check(getClass());
  }
}

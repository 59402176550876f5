package io.harena.concurrent.internal.bucket;

import io.harena.concurrent.internal.Claims;
import io.harena.concurrent.internal.Models;
import io.harena.core.internal.view.Handles;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * No write is lost while the table doubles. Fails if a write that needs no copy leaves the version
 * alone.
 */
@Tag("any-jdk")
public class BucketTableLincheckTest {
  private final BucketTable table = new BucketTable(() -> Handles.GENERATION, 2);
  private final Claims claims = new Claims();
  private final Bucket oldest = table.create(0, 16, 1);
  private final Bucket[] added = new Bucket[2];
  private boolean dropped;

  @Operation
  public void addOne() {
    added[0] = add();
  }

  @Operation
  public void addAnother() {
    added[1] = add();
  }

  @Operation
  public void addSpare() {
    add();
  }

  private Bucket add() {
    Bucket bucket = table.create(0, 16, 1);
    claims.require(table.get(bucket.id) == bucket, "a new bucket cannot be found");
    return bucket;
  }

  @Operation
  public void dropOldest() {
    table.drop(oldest);
    dropped = true;
  }

  @Validate
  public void everyWriteStands() {
    for (Bucket bucket : added) {
      claims.require(bucket == null || table.get(bucket.id) == bucket, "a bucket was lost");
    }
    claims.require((table.get(oldest.id) == oldest) != dropped, "a drop was lost");
    claims.throwFirstFault();
  }

  @Test
  void isSound() {
    Models.lockFree(0, 400)
        .addCustomScenario(Models.race(getClass(), List.of("addOne"), List.of("addAnother")))
        .addCustomScenario(
            Models.race(getClass(), List.of("addSpare", "addOne"), List.of("dropOldest")))
        .addCustomScenario(
            Models.race(
                getClass(), List.of("addSpare", "addOne"), List.of("addSpare", "addAnother")))
        .check(getClass());
  }
}

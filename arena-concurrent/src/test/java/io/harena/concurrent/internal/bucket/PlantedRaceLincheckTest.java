package io.harena.concurrent.internal.bucket;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.concurrent.internal.Models;
import java.util.List;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/** Where Lincheck cannot instrument classes, it says nothing and every other model passes. */
public class PlantedRaceLincheckTest {
  private volatile int count;

  @Operation
  public void increment() {
    int seen = count;
    count = seen + 1;
  }

  @Validate
  public void bothCounted() {
    if (count != 2) {
      throw new IllegalStateException("an increment was lost");
    }
  }

  @Test
  void theCheckerFindsALostUpdate() {
    List<String> thread = List.of("increment");
    assertThatThrownBy(
            () ->
                Models.lockFree(0, 50)
                    .addCustomScenario(Models.race(getClass(), thread, thread))
                    .check(getClass()))
        .hasMessageContaining("an increment was lost");
  }
}

package io.harena.core.internal.source;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.source.FreeRuns.Run;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class FreeRunsTest {
  @Test
  void agreesWithAMapOfEveryAddress() {
    int space = 300;
    FreeRuns runs = new FreeRuns();
    runs.add(0, space);
    StringBuilder model = new StringBuilder(".".repeat(space));
    List<Run> taken = new ArrayList<>();
    SplittableRandom random = new SplittableRandom(1);
    for (int step = 0; step < 5000; step++) {
      if (taken.isEmpty() || random.nextInt(5) < 3) {
        int bytes = random.nextInt(1, 20);
        int lowest = model.indexOf(".".repeat(bytes));
        assertThat(runs.take(bytes)).isEqualTo(lowest < 0 ? FreeRuns.NONE : lowest);
        if (lowest >= 0) {
          model.replace(lowest, lowest + bytes, "#".repeat(bytes));
          taken.add(new Run(lowest, lowest + bytes));
        }
      } else {
        Run run = taken.remove(random.nextInt(taken.size()));
        int start = (int) run.start();
        model.replace(start, (int) run.end(), ".".repeat((int) run.bytes()));
        assertThat(runs.add(start, run.bytes()))
            .isEqualTo(
                new Run(model.lastIndexOf("#", start) + 1, (model + "#").indexOf('#', start)));
      }
      assertThat(runs.count())
          .isEqualTo((int) Pattern.compile("\\.+").matcher(model).results().count());
    }
  }
}

package io.harena.bench.soak;

import io.harena.bench.Processes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.StringJoiner;

/** The process's resident memory over a run. */
final class ResidentSet {
  private final List<Double> mebibytes = new ArrayList<>();

  /** Takes a sample and returns it. Call it at even intervals. */
  double sample() throws IOException {
    double now = Processes.residentMebibytes();
    mebibytes.add(now);
    return now;
  }

  /** Returns the mean of each quarter of the run, of which the first includes the JIT's warm-up. */
  String trend() {
    int samples = mebibytes.size();
    if (samples < 4) {
      return "too few samples";
    }
    StringJoiner means = new StringJoiner(", ");
    for (int quarter = 0; quarter < 4; quarter++) {
      List<Double> part = mebibytes.subList(quarter * samples / 4, (quarter + 1) * samples / 4);
      means.add("%.0f".formatted(part.stream().mapToDouble(each -> each).sum() / part.size()));
    }
    return "%s MiB by quarter; highest %.0f MiB".formatted(means, Collections.max(mebibytes));
  }
}

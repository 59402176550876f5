package io.harena.bench;

import io.harena.bench.workload.Pair;
import java.util.List;

/** What each safeguard costs when it is on, and what checked mode costs the rest of its JVM. */
final class ChecksSuite implements Suite {
  private static final Contender DEFAULT = Contender.of("Harena, default", "buckets");
  private static final Contender SAMPLED = Contender.of("Harena, sampleLeaks()", "sampled");
  private static final Contender BESIDE =
      Contender.of("Harena, beside a checked service", "beside-checked");
  private static final Contender WIPING = Contender.of("Harena, wiping", "wiping");
  private static final Contender CHECKED = Contender.of("Harena, checked()", "checked");

  /** At most 5% more time. */
  private static final double CHEAP = 1 / 1.05;

  @Override
  public void run(Lab lab, Report report) {
    Timings pair =
        lab.time(
            Workload.onPage("pair", Pair.class),
            List.of(DEFAULT, SAMPLED, BESIDE, WIPING, CHECKED));
    report.atLeast(report.publish(cost(pair, "with leak sampling", SAMPLED)), CHEAP);
    report.compared(report.publish(cost(pair, "with wiping", WIPING)));
    report.compared(report.publish(cost(pair, "in checked mode", CHECKED)));
    report.atLeast(
        report.publish(cost(pair, "unchecked, in a JVM with a checked service", BESIDE)), CHEAP);
  }

  private static Comparison cost(Timings pair, String how, Contender contender) {
    return pair.compare("Pair, " + how, contender, "Harena's default", DEFAULT);
  }
}

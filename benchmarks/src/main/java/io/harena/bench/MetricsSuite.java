package io.harena.bench;

import io.harena.bench.workload.HoldersReport;
import io.harena.bench.workload.Pair;
import java.util.List;
import java.util.Map;

/** What being scraped costs an allocating thread. */
final class MetricsSuite implements Suite {
  private static final Contender UNBOUND = Contender.of("Harena, no meters", "buckets");
  private static final Contender SCRAPED = Contender.of("Harena, scraped", "scraped");

  @Override
  public void run(Lab lab, Report report) {
    holders(lab, report);
    Comparison row =
        lab.time(Workload.onPage("pair", Pair.class), List.of(UNBOUND, SCRAPED))
            .compare(
                "Pair, all meters scraped ten times a second",
                SCRAPED,
                "Harena's default",
                UNBOUND);
    report.atLeast(report.publish(row), 1 / 1.03);
  }

  private static void holders(Lab lab, Report report) {
    Workload workload = Workload.offPage("Report on a million live buffers", HoldersReport.class);
    for (Contender harena : lab.select(workload, List.of(Contender.of("Harena", "harena")))) {
      double[] millis = Processes.figuresOf(Lab.program(workload, harena)).get(0);
      report.table(
          workload.name(), List.of("first ms", "median ms", "slowest ms"), Map.of(harena, millis));
      report.atMost(workload.name() + ": ms", millis[1], 200);
    }
  }
}

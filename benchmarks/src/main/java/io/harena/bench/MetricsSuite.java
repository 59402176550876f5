package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.Pair;
import java.util.List;

/** What being scraped costs an allocating thread. */
final class MetricsSuite implements Suite {
  private static final Contender UNBOUND = Contender.of("Harena, no meters", "buckets");
  private static final Contender SCRAPED =
      Contender.of("Harena, scraped ten times a second", "scraped");

  @Override
  public void run(Lab lab, Report report) {
    for (Workload workload :
        List.of(Workload.of("pair", Pair.class), Workload.of("churn", Churn.class))) {
      // The difference sought is smaller than that between forks, so each gets three times as many.
      List<Contender> turns = List.of(UNBOUND, SCRAPED, UNBOUND, SCRAPED, UNBOUND, SCRAPED);
      double slowdown = lab.time(workload, turns).speedup(UNBOUND, SCRAPED);
      report.atMost(workload.name() + ": % added by scraping", 100 * (slowdown - 1), 3);
    }
  }
}

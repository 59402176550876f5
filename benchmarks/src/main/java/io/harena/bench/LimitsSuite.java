package io.harena.bench;

import static io.harena.bench.Contender.ADAPTIVE;

import io.harena.bench.workload.Crowd;
import io.harena.bench.workload.RandomReads;
import java.util.List;

/** The hardest cases for handles: the tail, cache misses, and more threads than cores. */
final class LimitsSuite implements Suite {
  private static final Contender HARENA = Contender.of("Harena", "buckets");
  private static final String NETTY = "Netty adaptive";

  @Override
  public void run(Lab lab, Report report) {
    LatencyRows.run(lab, report);

    List<Contender> both = List.of(HARENA, ADAPTIVE);
    Comparison reads =
        lab.time(Workload.onPage("random reads", RandomReads.class), both)
            .compare("Random reads in a million allocations of 1 KiB", HARENA, NETTY, ADAPTIVE);
    report.atLeast(report.publish(reads), 1);

    Workload crowd = Workload.onPage("churn on 64 threads", Crowd.class);
    Timings crowded = lab.timeProgram(crowd, both);
    report.compared(
        report.publish(
            crowded.compare("Churn on 64 threads: CPU a step", HARENA, NETTY, ADAPTIVE)));
  }
}

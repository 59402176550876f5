package io.harena.bench;

import static io.harena.bench.Contender.NO_LEAK_DETECTION;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.Footprint;
import io.harena.bench.workload.Footprint.Scenario;
import io.harena.bench.workload.HandOff;
import io.harena.bench.workload.Pair;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * {@code ArenaByteBufAllocator} against the better of Netty's two: in time with the leak detector
 * off and every flag, and in memory with the defaults.
 */
final class NettySuite implements Suite {
  private static final List<Contender> ALLOCATORS =
      List.of(
          Contender.of("Harena", "harena", NO_LEAK_DETECTION),
          Contender.of("Netty adaptive", "adaptive", NO_LEAK_DETECTION),
          Contender.of("Netty pooled", "pooled", NO_LEAK_DETECTION));
  private static final List<Contender> ON_EVENT_LOOPS = Contender.onEventLoops(ALLOCATORS);

  @Override
  public void run(Lab lab, Report report) throws Exception {
    race(lab, report, Workload.of("256 B pair, event loop", Pair.class), ON_EVENT_LOOPS, 1.6);
    race(lab, report, Workload.of("256 B pair, plain thread", Pair.class), ALLOCATORS, 3);
    race(
        lab,
        report,
        Workload.of("64 KiB pair", Pair.class).with("size", 64 << 10),
        ON_EVENT_LOOPS,
        3);
    race(lab, report, Workload.of("churn", Churn.class), ON_EVENT_LOOPS, 2);
    for (Path file : lab.dataFiles("", "websocket-proxy-sizes.csv")) {
      race(
          lab,
          report,
          Workload.of("web socket sizes", Churn.class).with("sizes", file),
          ON_EVENT_LOOPS,
          1.5);
    }
    race(lab, report, Workload.of("hand-off", HandOff.class), ON_EVENT_LOOPS, 2);

    weigh(lab, report, "bytes held per byte asked", Scenario.OVERHEAD, 1.2);
    weigh(lab, report, "MiB held with 1 in 1,000 alive", Scenario.SURVIVORS, 64);
    weigh(lab, report, "MiB of RSS added by three bursts", Scenario.BURSTS, 48);
    weigh(lab, report, "MiB held after 2,000 ended threads", Scenario.ENDED_THREADS, 4);
  }

  static void race(Lab lab, Report report, Workload workload, List<Contender> all, double target) {
    double speedup = lab.time(workload, all).speedup(all.get(0), all.get(1), all.get(2));
    report.atLeast(workload.name() + ": x Netty's best", speedup, target);
  }

  /** These mostly wait, and time is not what they measure, so the contenders run side by side. */
  private static void weigh(Lab lab, Report report, String what, Scenario scenario, double target)
      throws Exception {
    Map<Contender, Process> running = new LinkedHashMap<>();
    for (Contender contender : PipelinesSuite.ALLOCATORS) {
      if (lab.selects(what, contender)) {
        List<String> command =
            Lab.concat(Lab.program(Footprint.class, contender), List.of(scenario.name()));
        running.put(contender, Processes.start(command));
      }
    }
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    double ours = Double.NaN;
    for (Map.Entry<Contender, Process> each : running.entrySet()) {
      double figure = Double.parseDouble(Processes.outputOf(each.getValue()));
      rows.put(each.getKey(), new double[] {figure});
      ours = each.getKey().isHarena() ? figure : ours;
    }
    report.table(what, List.of(scenario == Scenario.OVERHEAD ? "ratio" : "MiB"), rows);
    report.atMost(what, ours, target);
  }
}

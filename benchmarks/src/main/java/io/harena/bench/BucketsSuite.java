package io.harena.bench;

import static io.harena.bench.Contender.NO_LEAK_DETECTION;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.HandOff;
import io.harena.bench.workload.Pair;
import io.harena.bench.workload.Replay;
import java.nio.file.Path;
import java.util.List;

/** The bucket allocator's handle API, checks on, against everything a JVM user might pick. */
final class BucketsSuite implements Suite {
  private static final Contender HARENA = Contender.of("Harena", "buckets");
  private static final Contender ADAPTIVE =
      Contender.of("Netty adaptive", "adaptive", NO_LEAK_DETECTION);
  private static final Contender POOLED = Contender.of("Netty pooled", "pooled", NO_LEAK_DETECTION);
  private static final Contender ADAPTIVE_LOOP = ADAPTIVE.onEventLoop();
  private static final Contender ADAPTIVE_PLAIN = ADAPTIVE.onPlainThread();

  private static final List<Contender> ALL =
      List.of(
          HARENA,
          ADAPTIVE_LOOP,
          ADAPTIVE_PLAIN,
          POOLED.onEventLoop(),
          POOLED.onPlainThread(),
          Contender.of("Arrow", "arrow", NO_LEAK_DETECTION).onEventLoop(),
          Contender.of("malloc", "malloc"),
          Contender.of("allocateDirect", "direct"));

  @Override
  public void run(Lab lab, Report report) {
    Timings pair = time(lab, report, Workload.of("pair", Pair.class));
    report.atLeast("pair: x adaptive, event loop", pair.speedup(HARENA, ADAPTIVE_LOOP), 1.7);
    report.atLeast("pair: x adaptive, plain thread", pair.speedup(HARENA, ADAPTIVE_PLAIN), 4);

    Workload churning = Workload.of("churn", Churn.class);
    Timings churn = time(lab, report, churning);
    report.atLeast("churn: x adaptive, event loop", churn.speedup(HARENA, ADAPTIVE_LOOP), 1.7);

    Timings both = time(lab, report, churning.onTwoThreads());
    report.atLeast(
        "two threads: x one", 2 * churn.of(HARENA).nanos() / both.of(HARENA).nanos(), 1.8);

    Timings handOff = time(lab, report, Workload.of("hand-off", HandOff.class));
    report.atLeast(
        "hand-off: x adaptive at its best",
        handOff.speedup(HARENA, ADAPTIVE_LOOP, ADAPTIVE_PLAIN),
        2);

    for (Path file : lab.dataFiles("", "*_message_*.csv")) {
      time(lab, report, Workload.of("order flow", Replay.class).with("file", file));
    }
    for (Path file : lab.dataFiles("", "websocket-proxy-sizes.csv")) {
      time(lab, report, Workload.of("web socket sizes", Churn.class).with("sizes", file));
    }
    for (Path file : lab.dataFiles("malloc-traces", "*.trace")) {
      time(
          lab, report, Workload.of(file.getFileName().toString(), Replay.class).with("file", file));
    }
  }

  private static Timings time(Lab lab, Report report, Workload workload) {
    Timings timings = lab.time(workload, ALL);
    report.noGarbage(timings, HARENA);
    return timings;
  }
}

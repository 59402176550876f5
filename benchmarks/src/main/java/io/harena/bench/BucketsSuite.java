package io.harena.bench;

import static io.harena.bench.Contender.ADAPTIVE;
import static io.harena.bench.NativePeers.JEMALLOC;
import static io.harena.bench.NativePeers.MIMALLOC;

import io.harena.bench.workload.Churn;
import io.harena.bench.workload.HandOff;
import io.harena.bench.workload.Pair;
import io.harena.bench.workload.Replay;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * The bucket allocator's handle API, shared and through a local allocator, against Netty and
 * against C.
 */
final class BucketsSuite implements Suite {
  private static final Contender SHARED = Contender.of("Harena, shared", "buckets");
  private static final Contender LOCAL = Contender.of("Harena, local", "local");
  private static final Contender ADAPTIVE_PLAIN =
      Contender.of("Netty adaptive, plain thread", "adaptive").tuned();
  private static final String NETTY = "Netty adaptive";

  @Override
  public void run(Lab lab, Report report) throws IOException {
    Timings churn;
    try (NativePeers inC = new NativePeers(lab, report)) {
      allocate(inC, report, Workload.onPage("pair", Pair.class), "Pair", 3);
      churn = allocate(inC, report, Workload.onPage("churn", Churn.class), "Churn", 2);
    }

    Timings both = lab.time(Workload.offPage("churn", Churn.class).onTwoThreads(), List.of(SHARED));
    report.noGarbage(both, SHARED);
    report.atLeast(
        "two threads: x one", 2 * churn.of(SHARED).nanos() / both.of(SHARED).nanos(), 1.8);

    // Here Netty can be faster on a plain thread than on an event loop.
    Timings handOff =
        lab.time(
            Workload.onPage("hand-off", HandOff.class).onTwoCores(),
            List.of(SHARED, ADAPTIVE, ADAPTIVE_PLAIN));
    report.noGarbage(handOff, SHARED);
    Comparison row =
        handOff.compare(
            "Allocate on one thread, free on another", SHARED, NETTY, ADAPTIVE, ADAPTIVE_PLAIN);
    report.atLeast(report.publish(row), 2);

    for (Path file : lab.dataFiles("", "*_message_*.csv")) {
      replay(lab, report, "order flow", file);
    }
    for (Path file : lab.dataFiles("malloc-traces", "*.trace")) {
      replay(lab, report, file.getFileName().toString(), file);
    }
  }

  private static Timings allocate(
      NativePeers inC, Report report, Workload workload, String title, double localTarget) {
    Timings timings = inC.timeBeside(workload, List.of(SHARED, LOCAL, ADAPTIVE));
    report.noGarbage(timings, SHARED);
    report.noGarbage(timings, LOCAL);
    String local = title + ", through `local()`";
    report.atLeast(report.publish(timings.compare(title, SHARED, NETTY, ADAPTIVE)), 1.7);
    report.atLeast(report.publish(timings.compare(local, LOCAL, NETTY, ADAPTIVE)), localTarget);
    report.compared(
        report.publish(
            timings.compare(local, LOCAL, "Best of mimalloc and jemalloc", MIMALLOC, JEMALLOC)));
    return timings;
  }

  private static void replay(Lab lab, Report report, String name, Path file) {
    Timings timings =
        lab.time(
            Workload.offPage(name, Replay.class).with("file", file), List.of(SHARED, ADAPTIVE));
    report.noGarbage(timings, SHARED);
    report.compared(timings.compare(name, SHARED, NETTY, ADAPTIVE));
  }
}

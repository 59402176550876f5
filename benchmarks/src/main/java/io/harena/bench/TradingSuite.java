package io.harena.bench;

import static io.harena.bench.Contender.NO_LEAK_DETECTION;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Access;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.Pair;
import io.harena.bench.workload.RandomReads;
import java.io.IOException;
import java.util.List;

/** What a single-writer thread does: it reads and writes, and allocates through a front. */
final class TradingSuite implements Suite {
  private static final Contender BLOCK = Contender.byDefault("Harena", "block");
  private static final Contender BUFFER = Contender.byDefault("ByteBuffer", "buffer");
  private static final Contender FLAGGED_BLOCK = Contender.of("Harena, Agrona's flag", "block");
  private static final Contender AGRONA = Contender.of("UnsafeBuffer", "agrona");

  private static final Contender LOCAL = Contender.byDefault("Harena, local", "local");
  private static final Contender SHARED = Contender.byDefault("Harena, shared", "buckets");
  private static final Contender ADAPTIVE =
      Contender.of("Netty adaptive", "adaptive", NO_LEAK_DETECTION).onEventLoop();

  @Override
  public void run(Lab lab, Report report) throws IOException {
    access(lab, report, Workload.of("sum 4 KiB", Access.Sum.class));
    access(lab, report, Workload.of("write 4 KiB", Access.Count.class));
    access(lab, report, Workload.of("encode 16 fields", Access.Encode.class));
    access(lab, report, Workload.of("decode 16 fields", Access.Decode.class));

    try (NativePeers inC = new NativePeers(lab, report)) {
      allocate(inC, report, Workload.of("pair", Pair.class), 3, NativePeers.JEMALLOC);
      allocate(inC, report, Workload.of("churn", Churn.class), 2, NativePeers.MIMALLOC);
    }
    Timings reads =
        lab.time(Workload.of("random reads", RandomReads.class), List.of(SHARED, ADAPTIVE));
    report.atLeast("random reads: x adaptive", reads.speedup(SHARED, ADAPTIVE), 1);
  }

  private static void access(Lab lab, Report report, Workload workload) {
    Timings timings = lab.time(workload, List.of(BLOCK, BUFFER, FLAGGED_BLOCK, AGRONA));
    String name = workload.name();
    report.atMost(name + ": time x ByteBuffer's", timings.speedup(BUFFER, BLOCK), 1.25);
    report.atMost(
        name + ": time x UnsafeBuffer's, with its flag",
        timings.speedup(AGRONA, FLAGGED_BLOCK),
        1.25);
  }

  private static void allocate(
      NativePeers inC, Report report, Workload workload, double target, Contender goal) {
    Timings timings = inC.timeBeside(workload, List.of(LOCAL, SHARED, ADAPTIVE));
    String name = workload.name();
    report.noGarbage(timings, LOCAL);
    report.atLeast("local " + name + ": x adaptive", timings.speedup(LOCAL, ADAPTIVE), target);
    report.compared("local " + name + ": x " + goal.label(), timings.speedup(LOCAL, goal));
    report.atLeast("shared " + name + ": x adaptive", timings.speedup(SHARED, ADAPTIVE), 1.7);
  }
}

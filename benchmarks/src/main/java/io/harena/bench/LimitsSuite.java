package io.harena.bench;

import static io.harena.bench.Contender.NO_LEAK_DETECTION;

import io.harena.bench.Lab.Workload;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.Pair;
import io.harena.bench.workload.RandomReads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** The hardest targets: the tail, no collector, scale, and a JVM that does more. */
final class LimitsSuite implements Suite {
  private static final Contender HARENA = Contender.of("Harena", "buckets");
  private static final Contender ADAPTIVE = onEventLoop("Netty adaptive", "adaptive");
  private static final Contender POOLED = onEventLoop("Netty pooled", "pooled");

  private static Contender onEventLoop(String label, String peer) {
    return Contender.of(label, peer, NO_LEAK_DETECTION).onEventLoop();
  }

  @Override
  public void run(Lab lab, Report report) throws Exception {

    new LatencyRows(lab, report).compare(List.of(ADAPTIVE, POOLED));
    EpsilonRow.run(lab, report);
    new ScaleRows(lab, report).compare(HARENA, List.of(ADAPTIVE, POOLED));
    mixed(lab, report, Workload.of("pair in a mixed JVM", Pair.class));
    mixed(lab, report, Workload.of("churn in a mixed JVM", Churn.class));
    hugePages(lab, report);
  }

  private static void mixed(Lab lab, Report report, Workload workload) {
    Contender alone = Contender.of("Harena, alone", "buckets");
    Contender mixed = Contender.of("Harena, mixed", "mixed-buckets", NO_LEAK_DETECTION);
    Contender nettyAlone = onEventLoop("Netty adaptive, alone", "adaptive");
    Contender nettyMixed = onEventLoop("Netty adaptive, mixed", "mixed-adaptive");
    Timings timings = lab.time(workload, List.of(alone, mixed, nettyAlone, nettyMixed));
    report.compared(workload.name() + ": time x alone", timings.speedup(alone, mixed));
    report.compared(workload.name() + ": x adaptive there", timings.speedup(mixed, nettyMixed));
  }

  private static void hugePages(Lab lab, Report report) throws IOException {
    Workload reads = Workload.of("huge pages: random reads in 1 GiB", RandomReads.class);
    if (!lab.selects(reads.name(), HARENA)) {
      return;
    }
    Optional<Jdk> newer = Jdk.atLeast(22);
    Path mode = Path.of("/sys/kernel/mm/transparent_hugepage/enabled");
    if (newer.isEmpty() || !Files.exists(mode) || Files.readString(mode).contains("[never]")) {
      report.note(
          "skipped: huge pages need Linux with them on, and a JDK 22 or later in JDK25_HOME");
      return;
    }
    Contender huge = Contender.of("Harena, hugePages()", "huge").on(newer.get());
    Contender system = Contender.of("Harena, system()", "buckets").on(newer.get());
    Contender netty = ADAPTIVE.on(newer.get());
    Timings timings = lab.time(reads, List.of(huge, system, netty));
    String onJdk = ", JDK " + newer.get().feature();
    report.compared("huge pages: x system()" + onJdk, timings.speedup(huge, system));
    report.compared("huge pages: x adaptive" + onJdk, timings.speedup(huge, netty));
  }
}

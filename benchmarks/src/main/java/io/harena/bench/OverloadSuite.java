package io.harena.bench;

import io.harena.bench.pipeline.Besieged;
import io.harena.bench.pipeline.Clients;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * A server with 64 MiB, 32 good clients, and for a while 100 bad ones. The good clients' pace alone
 * is the mean of before and after, since the machine drifts.
 */
final class OverloadSuite implements Suite {
  private static final Workload WORKLOAD = Workload.offPage("100 bad clients", Besieged.class);
  private static final List<String> MEASURES =
      List.of("% answered", "% of pace alone", "MiB before", "MiB 15 s after", "bad ones closed");

  private static final int WARM_UP_SECONDS = 8;
  private static final int ALONE_SECONDS = 4;
  private static final int SIEGE_SECONDS = 20;
  private static final int RECOVERY_SECONDS = 15;
  private static final double MIB = 1 << 20;

  private static final Contender THROTTLED = limited("Harena, with ReadThrottle", "harena");

  private static Contender limited(String label, String peer, String... options) {
    return Contender.of(label, peer)
        .with(List.of("-XX:MaxDirectMemorySize=64m"))
        .with(List.of(options));
  }

  /** At its best: Netty counts the limit itself, so a refusal does not wait for the collector. */
  private static Contender guarded(String label, String peer) {
    return Contender.of(label, peer)
        .tuned()
        .with(List.of("-Dguarded", "-Dio.netty.maxDirectMemory=" + (64 << 20)));
  }

  @Override
  public void run(Lab lab, Report report) throws IOException, InterruptedException {
    List<Contender> contenders =
        List.of(
            THROTTLED,
            limited("Agent, shedding", "adaptive", AgentSuite.AGENT + "=shed-after=5s"),
            limited("Netty adaptive", "adaptive"),
            limited("Netty pooled", "pooled"),
            guarded("Netty adaptive, guarded", "adaptive"),
            guarded("Netty pooled, guarded", "pooled"));
    Map<Contender, List<double[]>> launches = new LinkedHashMap<>();
    for (int round = 0; round < lab.rounds(); round++) {
      for (Contender each : lab.select(WORKLOAD, contenders)) {
        launches.computeIfAbsent(each, first -> new ArrayList<>()).add(besiege(each));
      }
    }
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    launches.forEach((contender, all) -> rows.put(contender, medians(all)));
    report.table(WORKLOAD.name(), MEASURES, rows);
    double[] ours = rows.get(THROTTLED);
    if (ours != null) {
      report.atLeast("good clients: " + MEASURES.get(0), ours[0], 99.9);
      report.atLeast("good clients: " + MEASURES.get(1), ours[1], 80);
      report.atMost("MiB still held 15 s after, beyond what was before", ours[3] - ours[2], 4);
    }
  }

  private static double[] medians(List<double[]> launches) {
    return IntStream.range(0, MEASURES.size())
        .mapToDouble(i -> Timings.median(launches.stream().mapToDouble(each -> each[i])))
        .toArray();
  }

  private static double[] besiege(Contender contender) throws IOException, InterruptedException {
    Process server =
        new ProcessBuilder(Lab.program(WORKLOAD, contender))
            .redirectError(Redirect.DISCARD)
            .start();
    int port = Integer.parseInt(server.inputReader().readLine());
    try (Clients good = Clients.good(port, 32)) {
      paceOf(good, WARM_UP_SECONDS);
      double alone = paceOf(good, ALONE_SECONDS);
      double heldBefore = mebibytesHeld(server);
      long failedBefore = good.failed.sum();
      double besieged;
      long closed;
      try (Clients bad = Clients.bad(port, 100)) {
        besieged = paceOf(good, SIEGE_SECONDS);
        closed = bad.failed.sum();
      }
      paceOf(good, RECOVERY_SECONDS - ALONE_SECONDS);
      double failed = (double) (good.failed.sum() - failedBefore) / SIEGE_SECONDS;
      double aloneAgain = paceOf(good, ALONE_SECONDS);
      return new double[] {
        100 * besieged / (besieged + failed),
        100 * besieged / ((alone + aloneAgain) / 2),
        heldBefore,
        mebibytesHeld(server),
        (double) closed
      };
    } finally {
      server.destroyForcibly().waitFor();
    }
  }

  private static double paceOf(Clients clients, int seconds) throws InterruptedException {
    long before = clients.answered.sum();
    Thread.sleep(seconds * 1000L);
    return (double) (clients.answered.sum() - before) / seconds;
  }

  private static double mebibytesHeld(Process server) throws IOException {
    server.getOutputStream().write('\n');
    server.getOutputStream().flush();
    return Long.parseLong(server.inputReader().readLine()) / MIB;
  }
}

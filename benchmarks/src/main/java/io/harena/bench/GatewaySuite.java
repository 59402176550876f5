package io.harena.bench;

import io.harena.bench.Timings.Timing;
import io.harena.bench.pipeline.Gateway;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Drives the {@link Gateway} with wrk on loopback, in alternating turns on servers that stay up.
 * wrk has 64 connections and shares the cores with the server; {@code gateway.lua} makes its
 * requests.
 */
final class GatewaySuite implements Suite {
  private static final Workload WORKLOAD = Workload.onPage("HTTP gateway under wrk", Gateway.class);

  private record Measure(String title, String unit) {}

  private static final List<Measure> MEASURES =
      List.of(
          new Measure("CPU a request", "us"),
          new Measure("p99.9", "ms"),
          new Measure("RSS outside the heap, under load", "MiB"));

  /** Each run ends in disconnects, which set the JIT going again until it has seen enough. */
  private static final int WARM_UP_RUNS = 10;

  private static final int TURNS = 5;
  private static final int TURN_SECONDS = 1;

  /** The heap is resident from the start, and is left out so that it does not hide differences. */
  private static final int HEAP_MEBIBYTES = 1024;

  private record Load(double requests, double tailMillis) {}

  @Override
  public void run(Lab lab, Report report) throws IOException {
    List<Contender> contenders = lab.select(WORKLOAD, Contender.BYTE_BUF_ALLOCATORS);
    if (contenders.isEmpty()) {
      return;
    } else if (!Processes.isOnPath("wrk")) {
      report.note("skipped: the gateway needs wrk on the PATH");
      return;
    }
    List<Timings> measured = MEASURES.stream().map(measure -> new Timings(WORKLOAD)).toList();
    Path script = Files.createTempFile("gateway", ".lua");
    try (InputStream source = GatewaySuite.class.getResourceAsStream("gateway.lua")) {
      Files.copy(Objects.requireNonNull(source), script, StandardCopyOption.REPLACE_EXISTING);
      for (int round = 0; round < lab.rounds(); round++) {
        launch(contenders, script, measured);
      }
    } finally {
      Files.delete(script);
    }
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    for (Contender each : contenders) {
      rows.put(each, measured.stream().mapToDouble(measure -> measure.of(each).nanos()).toArray());
    }
    report.table(WORKLOAD.name(), MEASURES.stream().map(Measure::title).toList(), rows);
    List<Contender> all = Contender.BYTE_BUF_ALLOCATORS;
    for (int i = 0; i < MEASURES.size(); i++) {
      String title = "HTTP gateway over sockets: " + MEASURES.get(i).title();
      Comparison row =
          measured
              .get(i)
              .compare(
                  title,
                  MEASURES.get(i).unit(),
                  all.get(0),
                  ByteBufRows.AGAINST,
                  all.get(1),
                  all.get(2));
      report.atLeast(report.publish(row), Comparison.LEVEL);
    }
  }

  private static void launch(List<Contender> contenders, Path script, List<Timings> measured)
      throws IOException {
    List<Server> servers = new ArrayList<>();
    try {
      for (Contender each : contenders) {
        servers.add(new Server(each, Processes.start(Lab.program(WORKLOAD, each))));
      }
      for (int turn = -WARM_UP_RUNS; turn < TURNS; turn++) {
        for (Server server : servers) {
          server.takeTurn(script);
        }
      }
      for (Server server : servers) {
        for (int i = 0; i < MEASURES.size(); i++) {
          measured.get(i).add(server.contender, server.afterWarmUp(i));
        }
      }
    } finally {
      servers.forEach(server -> server.process.destroy());
    }
  }

  private static final class Server {
    final Contender contender;
    final Process process;
    private final List<double[]> turns = new ArrayList<>();
    private final String port;

    Server(Contender contender, Process process) throws IOException {
      this.contender = contender;
      this.process = process;
      port = Objects.requireNonNull(process.inputReader().readLine(), "the gateway did not start");
    }

    void takeTurn(Path script) throws IOException {
      double cpuBefore = cpuMicros(process);
      Load load = wrk(script, port, TURN_SECONDS);
      turns.add(
          new double[] {
            (cpuMicros(process) - cpuBefore) / load.requests,
            load.tailMillis,
            Processes.residentMebibytes(process.toHandle()) - HEAP_MEBIBYTES
          });
    }

    Timing afterWarmUp(int measure) {
      return Timing.of(turns.stream().skip(WARM_UP_RUNS).mapToDouble(t -> t[measure]).toArray());
    }
  }

  private static double cpuMicros(Process server) {
    return server.info().totalCpuDuration().orElseThrow().toNanos() / 1e3;
  }

  private static Load wrk(Path script, String port, int seconds) throws IOException {
    String url = "http://127.0.0.1:" + port + "/";
    String output =
        Processes.allOutputOf(List.of("wrk", "-t1", "-c64", "-d" + seconds, "-s" + script, url));
    String[] last = output.substring(output.lastIndexOf('\n') + 1).split(" ", -1);
    if (last.length != 3 || !last[1].equals("0")) {
      throw new IOException("wrk met errors: " + output);
    }
    return new Load(Double.parseDouble(last[0]), Double.parseDouble(last[2]) / 1e3);
  }
}

package io.harena.bench;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Drives the HTTP example with wrk on loopback, once per allocator and round. */
final class HttpLoad {
  private static final String WORKLOAD = "HTTP under wrk: 16 KiB bodies, 64 connections";
  private static final Pattern RATE = Pattern.compile("Requests/sec:\\s*([\\d.]+)");
  private static final int WARM_UP_SECONDS = 6;
  private static final int SECONDS = 4;

  private record Result(double requestsPerSecond, double residentMebibytes) {}

  private final Lab lab;
  private final Report report;

  HttpLoad(Lab lab, Report report) {
    this.lab = lab;
    this.report = report;
  }

  /** The first contender is the subject. */
  void compare(List<Contender> contenders) throws Exception {
    if (!contenders.stream().allMatch(contender -> lab.selects(WORKLOAD, contender))) {
      return;
    } else if (!hasWrk()) {
      report.note("skipped: the HTTP row needs wrk on the PATH");
      return;
    }
    Result[] best = new Result[contenders.size()];
    for (int round = 0; round < lab.rounds(); round++) {
      for (int i = 0; i < best.length; i++) {
        Result result = serve(contenders.get(i));
        best[i] =
            round == 0 || result.requestsPerSecond > best[i].requestsPerSecond ? result : best[i];
      }
    }
    Map<Contender, double[]> rows = new LinkedHashMap<>();
    for (int i = 0; i < best.length; i++) {
      rows.put(
          contenders.get(i), new double[] {best[i].requestsPerSecond, best[i].residentMebibytes});
    }
    report.table(WORKLOAD, List.of("req/s", "RSS MiB"), rows);
    double fastest =
        Stream.of(best).skip(1).mapToDouble(Result::requestsPerSecond).max().orElseThrow();
    double leanest =
        Stream.of(best).skip(1).mapToDouble(Result::residentMebibytes).min().orElseThrow();
    report.atLeast("HTTP: rate x Netty's best", best[0].requestsPerSecond / fastest, 1);
    report.atMost("HTTP: MiB of RSS over Netty's best", best[0].residentMebibytes - leanest, 0);
  }

  private static boolean hasWrk() {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
        .anyMatch(directory -> Files.isExecutable(Path.of(directory, "wrk")));
  }

  private static Result serve(Contender contender) throws Exception {
    Process server =
        Processes.start(
            Lab.java(
                Contender.NO_LEAK_DETECTION,
                "-jar",
                Lab.demoJar(),
                "http",
                "--port",
                "0",
                "--allocator",
                contender.peer()));
    try {
      String ready = server.inputReader(StandardCharsets.UTF_8).readLine();
      if (ready == null || !ready.contains("http://127.0.0.1:")) {
        throw new IOException("the HTTP example did not start: " + ready);
      }
      String url = ready.substring(ready.indexOf("http://")) + "bytes/16384";
      wrk(url, WARM_UP_SECONDS);
      return new Result(wrk(url, SECONDS), Processes.residentMebibytes(server.toHandle()));
    } finally {
      server.destroy();
      server.waitFor();
    }
  }

  private static double wrk(String url, int seconds) throws Exception {
    String output =
        Processes.outputOf(Processes.start(List.of("wrk", "-t1", "-c64", "-d" + seconds, url)));
    Matcher rate = RATE.matcher(output);
    if (!rate.find() || output.contains("Non-2xx") || output.contains("Socket errors")) {
      throw new IOException("wrk met errors: " + output);
    }
    return Double.parseDouble(rate.group(1));
  }
}

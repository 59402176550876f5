package io.harena.bench;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The order replay with no garbage collector. It passes or fails, so it runs once. */
final class EpsilonRow {
  private static final String WORKLOAD = "replay under Epsilon GC in 64 MiB";
  private static final Contender HARENA = Contender.of("Harena replay", "buckets");
  private static final int MILLIONS = 100;
  private static final List<String> MEASURES =
      List.of("events per second", "heap bytes allocated per event", "leaked bytes");

  private EpsilonRow() {}

  static void run(Lab lab, Report report) {
    if (!lab.selects(WORKLOAD, HARENA)) {
      return;
    }
    double events = 0;
    try {
      String output = replay();
      double[] figures = MEASURES.stream().mapToDouble(name -> valueOf(name, output)).toArray();
      report.table(WORKLOAD, MEASURES, Map.of(HARENA, figures));
      events = valueOf("events", output);
    } catch (IOException e) {
      report.note(WORKLOAD + " failed: " + e.getMessage());
    }
    report.atLeast(WORKLOAD + ": million events", events / 1e6, MILLIONS);
  }

  private static String replay() throws IOException {
    return Processes.allOutputOf(
        List.of(
            Jdk.CURRENT.java(),
            "-XX:+UnlockExperimentalVMOptions",
            "-XX:+UseEpsilonGC",
            "-Xmx64m",
            "-jar",
            Lab.demoJar(),
            "replay",
            "--events",
            MILLIONS + "000000"));
  }

  private static double valueOf(String name, String output) {
    Matcher line = Pattern.compile("(?m)^" + name + ": ([\\d.]+)$").matcher(output);
    if (!line.find()) {
      throw new IllegalStateException("the replay printed no '" + name + "': " + output);
    }
    return Double.parseDouble(line.group(1));
  }
}

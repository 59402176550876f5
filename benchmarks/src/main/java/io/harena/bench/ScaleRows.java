package io.harena.bench;

import io.harena.bench.workload.Scale;
import io.harena.bench.workload.Scale.Stage;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Whether work and waste stay level with ten times the live set, and with 64 threads. */
@SuppressWarnings("EnumOrdinal") // Stages are printed in order.
final class ScaleRows {
  /** In the order in which {@link Scale} prints them. */
  private static final List<String> MEASURES =
      List.of("CPU ns, subset", "CPU ns, all", "wall ns, subset", "held / asked", "MiB asked");

  private static final int WORK = MEASURES.indexOf("CPU ns, subset");
  private static final int WASTE = MEASURES.indexOf("held / asked");

  // "Level", with room for noise. Bytes have less of it than time has.
  private static final double LEVEL_WORK = 1.2;
  private static final double LEVEL_WASTE = 1.1;

  private static final String ROOM_FOR_ALL_STAGES = "-XX:MaxDirectMemorySize=32g";

  private final Lab lab;
  private final Report report;
  private final Map<Contender, List<double[]>> results = new LinkedHashMap<>();

  ScaleRows(Lab lab, Report report) {
    this.lab = lab;
    this.report = report;
  }

  /** Runs once: all stages share a JVM, so no difference between forks comes into the ratios. */
  void compare(Contender harena, List<Contender> netty) {
    for (Contender contender : Lab.concat(List.of(harena), netty)) {
      if (Stream.of(Stage.values()).anyMatch(stage -> lab.selects(name(stage), contender))) {
        results.put(contender, Lab.runProgram(Scale.class, contender, ROOM_FOR_ALL_STAGES));
      }
    }
    for (Stage stage : Stage.values()) {
      Map<Contender, double[]> rows = new LinkedHashMap<>();
      results.forEach((contender, stages) -> rows.put(contender, stages.get(stage.ordinal())));
      report.table(name(stage), MEASURES, rows);
      if (stage != Stage.BASE) {
        judge(stage, "work", WORK, LEVEL_WORK, harena, netty);
        judge(stage, "held / asked", WASTE, LEVEL_WASTE, harena, netty);
      }
    }
  }

  private void judge(
      Stage stage,
      String what,
      int measure,
      double level,
      Contender harena,
      List<Contender> netty) {
    String subject = name(stage) + ": " + what;
    double ours = figure(harena, stage, measure);
    double theirs =
        netty.stream().mapToDouble(peer -> figure(peer, stage, measure)).min().orElseThrow();
    report.atMost(subject + " x base", ours / figure(harena, Stage.BASE, measure), level);
    report.compared(subject + " x Netty's best", ours / theirs);
  }

  private double figure(Contender contender, Stage stage, int measure) {
    List<double[]> stages = results.get(contender);
    return stages == null ? Double.NaN : stages.get(stage.ordinal())[measure];
  }

  private static String name(Stage stage) {
    return "scale, " + stage.label;
  }
}

package io.harena.bench;

import io.harena.bench.Lab.Workload;
import io.harena.bench.peer.MixedUse;
import io.harena.bench.workload.Churn;
import io.harena.bench.workload.Pair;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What each safeguard costs when it is on, and that checked mode costs nothing when it is off. */
final class ChecksSuite implements Suite {
  private static final Contender DEFAULT = Contender.of("Harena, default", "buckets");
  private static final Contender SAMPLED = Contender.of("Harena, sampleLeaks()", "sampled");
  private static final Contender BESIDE =
      Contender.of("Harena, beside a checked service", "beside-checked");
  private static final Contender WIPING = Contender.of("Harena, wiping", "wiping");
  private static final Contender CHECKED = Contender.of("Harena, checked()", "checked");

  private static final String CLASSES = "Audited* classes loaded by default";
  private static final Pattern AUDITED =
      Pattern.compile("io\\.harena\\.[\\w.]+\\.(Audited\\S*) source:");

  @Override
  public void run(Lab lab, Report report) throws IOException {
    // Where the difference sought is smaller than that between forks, each gets three times as
    // many.
    List<Contender> close = List.of(DEFAULT, SAMPLED, BESIDE);
    List<Contender> turns =
        Stream.of(close, close, close, List.of(WIPING, CHECKED)).flatMap(List::stream).toList();
    for (Workload workload :
        List.of(Workload.of("pair", Pair.class), Workload.of("churn", Churn.class))) {
      Timings timings = lab.time(workload, turns);
      String name = workload.name();
      report.atMost(name + ": % added by sampleLeaks()", percentAdded(timings, SAMPLED), 5);
      report.atMost(
          name + ": % added by a checked service beside", percentAdded(timings, BESIDE), 5);
      report.compared(name + ": time with wiping x default", timings.speedup(DEFAULT, WIPING));
      report.compared(name + ": time with checked() x default", timings.speedup(DEFAULT, CHECKED));
    }
    if (lab.selects(CLASSES, DEFAULT)) {
      countClasses(report);
    }
  }

  private static double percentAdded(Timings timings, Contender contender) {
    return 100 * (timings.speedup(DEFAULT, contender) - 1);
  }

  private static void countClasses(Report report) throws IOException {
    List<String> whenOff = auditedClasses(false);
    report.note("");
    report.atMost(CLASSES, whenOff.size(), 0);
    whenOff.forEach(name -> report.note("          loaded: " + name));
    // Shows that the count above could have been other than zero.
    report.atLeast("Audited* classes loaded in checked mode", auditedClasses(true).size(), 1);
  }

  private static List<String> auditedClasses(boolean checked) throws IOException {
    String log =
        Processes.allOutputOf(
            Lab.java(
                "-Xlog:class+load",
                "-Dharena.checked=" + checked,
                "-cp",
                System.getProperty("java.class.path"),
                MixedUse.class.getName()));
    return AUDITED.matcher(log).results().map(match -> match.group(1)).toList();
  }
}

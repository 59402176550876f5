package io.harena.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.bench.Row.Schedule;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class LabTest {
  private static final Contender OURS = Contender.bare("Harena", "1");
  private static final Contender PEER = Contender.bare("Peer", "4");
  private static final Contender SLOW = Contender.bare("Slow", "");
  private static final Row ROW = Row.onPage("pair", LabTest::spin);

  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();
  private final Report report = new Report(new PrintStream(printed, true, UTF_8), null, 1);

  LabTest() throws IOException {}

  private Lab lab(String... options) {
    return new Lab(CommandLine.populateCommand(new Bench(), options), report);
  }

  /** Takes as many tens of microseconds as the peer's name says. */
  private static Loop spin(Contender contender) throws Exception {
    long nanos = 10_000 * Long.parseLong(contender.peer());
    Loop.Operation spin =
        step -> {
          long start = System.nanoTime();
          while (System.nanoTime() - start < nanos) {}
          return 0;
        };
    return new Loop(contender, () -> spin);
  }

  @Test
  void contendersTakeTurnsInTheirOwnJvmsAndAFailureIsNoFigure() throws IOException {
    Scores scores = lab("--launches=1").run(ROW, OURS, PEER);
    assertThat(scores.median(OURS)).isBetween(10_000.0, scores.median(PEER));
    assertThat(scores.median(PEER)).isGreaterThan(40_000);
    assertThatThrownBy(() -> lab().run(ROW.in(Schedule.ONCE), Contender.bare("Broken", "x")))
        .isInstanceOf(IOException.class);
  }

  @Test
  void comparesNeighbouringTurnsWithTheBestPeerAndOnlyIfEveryPeerRan() throws IOException {
    Scores scores = new Scores(ROW, report);
    scores.add(List.of(round(10, 18), round(30, 500), round(50, 90)));
    scores.add(List.of(round(20, 44), round(20, 44), round(1, 44)));
    scores.compare("Pair", 1, OURS, "best", Contender.bare("Absent", ""), PEER);
    assertThat(report.summarize()).as("nothing was judged").isFalse();

    scores.compare("Pair", 1.9, OURS, "best", SLOW, PEER);
    assertThat(printed.toString(UTF_8)).contains("met     Pair: x best ±10%: 2");
    assertThat(report.summarize()).isTrue();
    scores.compare("Pair", 2.1, OURS, PEER);
    assertThat(report.summarize()).isFalse();
  }

  private static Scores.Round round(double ours, double theirs) {
    Map<String, Double> slow = Map.of(Loop.TIME, 900.0);
    return new Scores.Round(
        Map.of(OURS, Map.of(Loop.TIME, ours), PEER, Map.of(Loop.TIME, theirs), SLOW, slow));
  }

  @Test
  void countsAnOperationsGarbage() throws IOException {
    Scores scores =
        lab("--launches=1")
            .run(Row.onPage("waste", Loop.of(LabTest::waste)).in(Schedule.ONCE), OURS);
    assertThat(scores.by(Loop.GARBAGE).median(OURS)).isBetween(1000.0, 1100.0);
    scores.noGarbage(OURS);
    assertThat(printed.toString(UTF_8)).contains("MISSED  waste, Harena: garbage");
  }

  private static Loop.Operation waste(String peer) {
    byte[][] kept = new byte[1][];
    return step -> {
      kept[0] = new byte[1000];
      return 0;
    };
  }

  @Test
  void selectsByPageRowAndPeer() {
    assertThat(lab("--page", "--rows=pa", "--peers=other").wants(ROW, OURS)).isTrue();
    assertThat(lab("--peers=other").wants(ROW, PEER)).isFalse();
    assertThat(lab("--rows=churn").wants(ROW, OURS)).isFalse();
    assertThat(lab("--page").wants(Row.offPage("pair", ROW.work()), OURS)).isFalse();
  }

  @Test
  void saysOnceWhatTheDataLacks(@TempDir Path data) throws IOException {
    Path sizes = Files.createFile(data.resolve("sizes.csv"));
    Lab lab = lab("--data=" + data);
    assertThat(lab.dataFiles("", "*.csv")).containsExactly(sizes);
    assertThat(lab.dataFiles("", "*.trace")).isEmpty();
    assertThat(lab.dataFiles("", "*.trace")).isEmpty();
    assertThat(printed.toString(UTF_8)).containsOnlyOnce("skipped: no *.trace in " + data);
  }

  @Test
  void anotherBuildReplacesTheLibraryAndNotTheWork() throws IOException {
    String work = Processes.ROOT + "/benchmarks/b.jar:";
    Contender here = new Contender("Harena", "", List.of(work), 1, false);
    assertThat(here.with(Processes.ROOT + "/arena-core/c.jar").builtIn(Path.of("/old")).command())
        .containsExactly(work, "/old/arena-core/c.jar");
    assertThatThrownBy(() -> here.builtIn(Path.of("/old"))).hasMessageContaining("--against");
  }
}

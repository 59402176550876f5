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
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class LabTest {
  private static final Contender OURS = Contender.bare("Harena", "1");
  private static final Contender PEER = Contender.bare("Peer", "4");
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
  void comparesNeighbouringTurnsWithTheBestPeerAndOnlyIfEveryPeerRan() {
    Contender slow = Contender.bare("Slow", "");
    Scores scores = new Scores(ROW, report);
    scores.add(OURS, turns(10, 30, 50));
    scores.add(PEER, turns(18, 500, 90));
    scores.add(OURS, turns(20, 20, 1));
    scores.add(PEER, turns(44, 44, 44));
    scores.compare("Pair", 1, OURS, "best", slow, PEER);
    assertThat(report.summarize()).as("nothing was judged").isFalse();

    scores.add(slow, turns(900, 900, 900));
    scores.compare("Pair", 1.9, OURS, "best", slow, PEER);
    assertThat(printed.toString(UTF_8)).contains("met     Pair: x best ±10%: 2");
    assertThat(report.summarize()).isTrue();
    scores.compare("Pair", 2.1, OURS, PEER);
    assertThat(report.summarize()).isFalse();
  }

  private static List<Map<String, Double>> turns(double... nanos) {
    return DoubleStream.of(nanos).mapToObj(each -> Map.of(Loop.TIME, each)).toList();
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
    assertThat(
            Lab.withJarsOf(Path.of("/old"), List.of(work + Processes.ROOT + "/arena-core/c.jar")))
        .containsExactly(work + "/old/arena-core/c.jar");
    assertThatThrownBy(() -> Lab.withJarsOf(Path.of("/old"), List.of(work)))
        .hasMessageContaining("--against");
  }
}

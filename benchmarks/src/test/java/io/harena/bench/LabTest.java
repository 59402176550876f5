package io.harena.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;

import io.harena.bench.Timings.Timing;
import io.harena.bench.results.Run;
import io.harena.bench.workload.Pair;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LabTest {
  private final ByteArrayOutputStream printed = new ByteArrayOutputStream();

  private Lab lab(boolean pageOnly, @Nullable Path data) throws IOException {
    Report report = new Report(new PrintStream(printed, true, UTF_8), Run.here(3), result -> {});
    return new Lab(
        new Lab.Options(
            3, pageOnly, Pattern.compile("pair"), Pattern.compile("pooled"), data, null),
        report);
  }

  @Test
  void withoutDataSaysOnceThatItsRowsAreSkipped() throws IOException {
    Lab lab = lab(false, null);
    assertThat(lab.dataFiles("", "*.csv")).isEmpty();
    assertThat(lab.dataFiles("malloc-traces", "*.trace")).isEmpty();
    assertThat(printed.toString(UTF_8).lines())
        .containsExactly("skipped: the rows on recorded workloads need --data DIR");
  }

  @Test
  void namesWhatTheDataLacks(@TempDir Path data) throws IOException {
    Path sizes = Files.createFile(data.resolve("sizes.csv"));
    Lab lab = lab(false, data);
    assertThat(lab.dataFiles("", "*.csv")).containsExactly(sizes);
    assertThat(lab.dataFiles("", "*.trace")).isEmpty();
    assertThat(printed.toString(UTF_8).lines()).containsExactly("skipped: no *.trace in " + data);
  }

  @Test
  void selectsByPageRowAndPeer() throws IOException {
    List<Contender> all = Contender.BYTE_BUF_ALLOCATORS;
    Workload unpublished = Workload.offPage("pair", Pair.class);
    assertThat(lab(false, null).select(unpublished, all))
        .extracting(Contender::label)
        .containsExactly("Harena", "Netty pooled");
    assertThat(lab(true, null).select(unpublished, all)).isEmpty();
    assertThat(lab(true, null).select(Workload.onPage("pair", Pair.class), all)).hasSize(2);
    assertThat(lab(true, null).select(Workload.onPage("churn", Pair.class), all)).isEmpty();
  }

  @Test
  void contendersTakeTurnsInTheirOwnJvms() {
    Workload pair = Workload.onPage("pair", Pair.class);
    Contender pooled = new Contender("Netty pooled", "pooled", List.of());
    Timing timing = Turns.launch(Map.of(pooled, Lab.player(pair, pooled)), true).get(pooled);
    assertThat(timing.launches()).singleElement().asInstanceOf(LIST).hasSizeGreaterThan(10);
    assertThat(timing.nanos()).isPositive();
  }

  @Test
  void anotherBuildReplacesTheLibraryAndNotTheWorkloads() {
    List<String> command =
        List.of(Bench.ROOT + "/benchmarks/b.jar:" + Bench.ROOT + "/arena-core/c.jar");
    assertThat(Lab.withJarsOf(Path.of("/old"), command))
        .containsExactly(Bench.ROOT + "/benchmarks/b.jar:/old/arena-core/c.jar");
  }
}

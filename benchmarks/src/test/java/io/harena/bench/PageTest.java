package io.harena.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class PageTest {
  private static final String PAGE =
      """
      <!-- begin scopes buckets -->
      stale
      <!-- end -->
      <!-- begin netty -->
      kept $1
      <!-- end -->
      <!-- begin machine -->
      <!-- end -->
      """;

  @TempDir Path root;
  private Path docs;
  private Path readme;
  private Path page;
  private Path saved;

  @BeforeEach
  void writePage() throws IOException {
    docs = Files.createDirectory(root.resolve("docs"));
    readme = Files.writeString(root.resolve("README.md"), "No table.");
    page = Files.writeString(docs.resolve("performance.md"), PAGE);
    saved = Files.createFile(docs.resolve("saved.tsv"));
  }

  private void save(int jdk, String suite, String title, String ratio) throws IOException {
    String line =
        String.join(
            "\t", suite, title, "Peer", ratio, "" + jdk, "9", "ns", jdk + ".0.1", "an abacus");
    Files.writeString(saved, Files.readString(saved) + line + "\n");
  }

  private String report(boolean keep) throws IOException {
    Page command = CommandLine.populateCommand(new Page(), "--docs=" + docs, saved.toString());
    command.keep = keep;
    command.call();
    return Files.readString(page);
  }

  @Test
  void fillsOnlyTheRegionsThatHaveResultsWithEachJdksLatest() throws IOException {
    save(25, "buckets", "pair", "1.25");
    save(17, "buckets", "pair", "replaced");
    save(17, "buckets", "a|b $1", "1.00");
    save(17, "buckets", "pair", "1.17");
    save(25, "scopes", "scope", "1.50");

    String written = report(false);
    assertThat(written)
        .isEqualTo(
            """
            <!-- begin scopes buckets -->
            | Workload | Against | JDK 17 | JDK 25 | Harena | The other |
            | --- | --- | ---: | ---: | ---: | ---: |
            | scope | Peer | – | 1.50 | – / 25 ns | – / 9 |
            | pair | Peer | 1.17 | 1.25 | 17 / 25 ns | 9 / 9 |
            | a\\|b $1 | Peer | 1.00 | – | 17 / – ns | 9 / – |

            <!-- end -->
            <!-- begin netty -->
            kept $1
            <!-- end -->
            <!-- begin machine -->
            JDK 17.0.1 and 25.0.1 on an abacus.

            <!-- end -->
            """);
    assertThat(report(false)).isEqualTo(written);
  }

  @Test
  void showsWhatARunSavedForThePageWithItsSpreadAndALossInBold() throws IOException {
    Report report = new Report(new PrintStream(OutputStream.nullOutputStream()), saved, 2);
    report.suite = "buckets";
    Contender ours = Contender.bare("Harena", "");
    Contender peer = Contender.bare("Peer", "");
    for (Row row :
        List.of(Row.onPage("shown", any -> Map::of), Row.offPage("hidden", any -> Map::of))) {
      Scores scores = new Scores(row, report);
      for (double theirs : new double[] {9, 11}) {
        Map<String, Double> turn = Map.of(Loop.TIME, theirs);
        scores.add(List.of(new Scores.Round(Map.of(ours, Map.of(Loop.TIME, 20.0), peer, turn))));
      }
      scores.compare(row.name(), 1, ours, peer);
    }

    assertThat(report(false))
        .contains("| shown | Peer | **0.50** ±10% | 20.0 ns | 10.0 |", "2 launches")
        .doesNotContain("hidden");
  }

  @Test
  void keepsRowsThatWereNotMeasuredAgainIfAsked() throws IOException {
    save(17, "buckets", "pair", "2.00");
    save(17, "buckets", "churn", "1.00");
    report(false);
    Files.writeString(saved, "");
    save(17, "buckets", "pair", "3.00");

    assertThat(report(true))
        .contains("| pair | Peer | 3.00 | 17 ns | 9 |\n| churn | Peer | 1.00 |");
    assertThat(report(false)).doesNotContain("churn");
    save(25, "buckets", "pair", "4.00");
    assertThatThrownBy(() -> report(true)).hasMessageContaining("--keep");
  }

  @Test
  void givesTheReadmeTheRatiosOfTheRowsThatItNamesInItsOwnOrder() throws IOException {
    Files.writeString(
        readme,
        """
        | pair | Peer | not in the region |
        <!-- begin headlines -->
        | Workload | Against | JDK 11 |
        | --- | --- | ---: |
        | a\\|b $1 | Peer | stale |
        | pair | Peer | stale |
        <!-- end -->
        """);
    save(17, "buckets", "pair, off", "9.00");
    save(17, "buckets", "pair", "**0.96** ±2%");
    save(25, "buckets", "pair", "1.25");
    save(25, "buckets", "a|b $1", "1.50");

    for (int run = 0; run < 2; run++) {
      report(false);
      assertThat(readme)
          .hasContent(
              """
              | pair | Peer | not in the region |
              <!-- begin headlines -->
              | Workload | Against | JDK 17 | JDK 25 |
              | --- | --- | ---: | ---: |
              | a\\|b $1 | Peer | – | 1.50 |
              | pair | Peer | **0.96** ±2% | 1.25 |

              <!-- end -->
              """);
    }
  }

  @Test
  void aRowOfTheReadmeThatThePageWouldLackChangesNothing() throws IOException {
    String table = "<!-- begin headlines -->\n| gone | Peer | 1.00 |\n<!-- end -->\n";
    Files.writeString(readme, table);
    save(17, "buckets", "pair", "2.00");

    assertThatThrownBy(() -> report(false)).hasMessageContaining("README's row | gone |");
    assertThat(page).hasContent(PAGE);
    assertThat(readme).hasContent(table);
  }

  @Test
  void badInputChangesNothing() throws IOException {
    assertThatThrownBy(() -> report(false)).hasMessageContaining("no results");
    save(17, "buckets", "pair", "2.00");
    save(17, "new", "row", "2.00");
    assertThatThrownBy(() -> report(false)).hasMessageContaining("no region for the suites [new]");
    Files.writeString(saved, Files.readString(saved) + "cut\tshort\n");
    assertThatThrownBy(() -> report(false)).hasMessageContainingAll("saved.tsv", "cut");
    assertThatThrownBy(() -> new Report(System.out, page, 1)).hasMessageContaining("no result");

    assertThat(page).hasContent(PAGE);
  }

  @Test
  void aRegionThatLacksItsEndDoesNotSwallowTheNext() throws IOException {
    String broken = PAGE.replace("stale\n<!-- end -->", "stale");
    Files.writeString(page, broken);
    save(17, "buckets", "pair", "2.00");

    assertThatThrownBy(() -> report(false)).hasMessageContaining("the suites [buckets]");
    assertThat(page).hasContent(broken);
  }
}

package io.harena.bench;

import static java.nio.file.StandardOpenOption.APPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PageTest {
  private static final String PAGE =
      """
      # Title
      <!-- begin scopes buckets -->
      stale
      <!-- end -->
      <!-- begin netty -->
      kept $1
      <!-- end -->
      <!-- begin machine -->
      <!-- end -->
      """;

  private static final String ON_17 = "17.0.9+9\trun 1\tan abacus";
  private static final String ON_25 = "25.0.1+8-LTS\trun 2\tan abacus";
  private static final String LATER_ON_17 = "17.0.9+9\trun 3\tan abacus";

  @TempDir Path docs;
  private Path page;
  private Path saved;
  private String suite = "buckets";
  private boolean keep;

  @BeforeEach
  void writePage() throws IOException {
    page = Files.writeString(docs.resolve("performance.md"), PAGE);
    saved = Files.writeString(docs.resolve("saved.tsv"), Page.HEADER + "\n");
  }

  private void save(String run, String kind, String row, double value) throws IOException {
    String line = String.join("\t", suite, kind, row, "Peer", "ns", "" + value, run);
    Files.writeString(saved, line + "\n", APPEND);
  }

  private void publish(String run, String row, double ours, double theirs) throws IOException {
    save(run, "ours", row, ours);
    save(run, "theirs", row, theirs);
  }

  private String report() throws IOException {
    Page command = new Page();
    command.files = List.of(saved);
    command.docs = docs;
    command.keep = keep;
    command.write();
    return Files.readString(page);
  }

  @Test
  void fillsOnlyTheRegionsThatHaveResultsAndDoesSoTheSameAgain() throws IOException {
    publish(ON_25, "pair", 9.126, 1234.5);
    publish(ON_17, "pair", 10.26, 5.13);
    publish(ON_17, "a|b $1", 20, 20);
    publish(ON_17, "checked", 20_000, 14);
    save(ON_17, "figure", "off the page", 1);
    save(ON_17, "missed", "pair: x Peer", 0.5);
    suite = "scopes";
    publish(ON_25, "scope", 2, 3);

    String written = report();
    assertThat(written)
        .isEqualTo(
            """
            # Title
            <!-- begin scopes buckets -->
            | Workload | Against | JDK 17 | JDK 25 | Harena | The other |
            | --- | --- | ---: | ---: | ---: | ---: |
            | scope | Peer | – | 1.50 | – / 2 ns | – / 3 |
            | pair | Peer | **0.50** | 135 | 10.3 / 9.13 ns | 5.13 / 1,235 |
            | a\\|b $1 | Peer | 1.00 | – | 20 / – ns | 20 / – |
            | checked | Peer | **0.0007** | – | 20,000 / – ns | 14 / – |

            <!-- end -->
            <!-- begin netty -->
            kept $1
            <!-- end -->
            <!-- begin machine -->
            JDK 17.0.9+9 and 25.0.1+8-LTS on an abacus.

            <!-- end -->
            """);
    assertThat(report()).isEqualTo(written);
  }

  @Test
  void aLaterRunReplacesAWholeRowInPlaceAndOnItsJdkOnly() throws IOException {
    publish(ON_17, "pair", 11, 22);
    publish(ON_17, "churn", 33, 33);
    publish(ON_25, "pair", 44, 88);
    publish(LATER_ON_17, "pair", 55, 165);

    assertThat(report())
        .contains("| pair | Peer | 3.00 | 2.00 | 55 / 44 ns | 165 / 88 |\n| churn | Peer | 1.00 |");
  }

  @Test
  void keepsRowsThatWereNotMeasuredAgainIfAsked() throws IOException {
    publish(ON_17, "pair", 11, 22);
    publish(ON_17, "churn", 33, 33);
    report();
    Files.writeString(saved, "");
    publish(LATER_ON_17, "pair", 55, 165);
    save(LATER_ON_17, "spread", "pair", 0.04);
    keep = true;

    assertThat(report()).contains("| pair | Peer | 3.00 ±4% | 55 ns | 165 |\n| churn | Peer |");
    publish(ON_25, "pair", 1, 2);
    assertThatThrownBy(this::report).hasMessageContaining("--keep");
  }

  @Test
  void neverComparesFiguresOfDifferentRuns() throws IOException {
    publish(ON_17, "pair", 11, 22);
    save(ON_17, "ours", "pair", 1);
    save(LATER_ON_17, "theirs", "pair", 100);

    assertThat(report()).contains("| pair | Peer | 2.00 | 11 ns | 22 |");
  }

  @Test
  void badInputChangesNothing() throws IOException {
    assertThatThrownBy(this::report).hasMessageContaining("no results");

    publish(ON_17, "pair", 1, 2);
    suite = "new";
    publish(ON_17, "row", 1, 2);
    assertThatThrownBy(this::report).hasMessageContaining("no region for the suites [new]");

    Files.writeString(saved, Files.readString(saved) + "cut\tshort\n");
    assertThatThrownBy(this::report).hasMessageContainingAll("saved.tsv", "line 6");
    assertThatThrownBy(() -> new Report(System.out, page, 1)).hasMessageContaining("line 1");

    assertThat(page).hasContent(PAGE);
  }

  @Test
  void aRegionThatLacksItsEndDoesNotSwallowTheNext() throws IOException {
    String broken = PAGE.replace("stale\n<!-- end -->", "stale");
    Files.writeString(page, broken);
    publish(ON_17, "pair", 1, 2);

    assertThatThrownBy(this::report).hasMessageContaining("no region for the suites [buckets]");
    assertThat(page).hasContent(broken);
  }
}

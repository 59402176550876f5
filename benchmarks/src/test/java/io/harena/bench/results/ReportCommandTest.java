package io.harena.bench.results;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.bench.pipeline.Pipeline;
import io.harena.bench.results.Result.Kind;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

class ReportCommandTest {
  private static final String PAGE =
      """
      # Title
      <!-- begin chart -->
      <!-- end chart -->
      <!-- begin buckets -->
      stale
      <!-- end buckets -->
      <!-- begin netty -->
      kept
      <!-- end netty -->
      """;

  private static final Run ON_17 = run(1, "17.0.9+9");
  private static final Run ON_25 = run(2, "25.0.1+8-LTS");
  private static final Run LATER_ON_17 = run(3, "17.0.9+9");

  @TempDir Path docs;
  private Path page;
  private Path saved;
  private String suite = "buckets";

  private static Run run(int second, String jdk) {
    return new Run(Instant.ofEpochSecond(second), Runtime.Version.parse(jdk), "an abacus");
  }

  @BeforeEach
  void writePage() throws IOException {
    page = Files.writeString(docs.resolve("performance.md"), PAGE);
    saved = docs.resolve("saved.tsv");
  }

  private void save(Run run, Kind kind, String row, String contender, String measure, double value)
      throws IOException {
    ResultsFile.appendingTo(saved)
        .append(new Result(run, suite, kind, row, contender, measure, value));
  }

  private void time(Run run, String row, String contender, double nanos) throws IOException {
    save(run, Kind.FIGURE, row, contender, Result.NANOS, nanos);
  }

  private String report() throws IOException {
    ReportCommand command = new ReportCommand();
    command.files = List.of(saved);
    command.docs = docs;
    command.write();
    return Files.readString(page);
  }

  @Test
  void fillsOnlyTheRegionsThatHaveResultsAndDoesSoTheSameAgain() throws IOException {
    time(ON_25, "pair", "Harena", 9.126);
    time(ON_25, "pair", "Peer", 1234.5);
    time(ON_17, "pair", "Harena", 10.26);
    save(ON_17, Kind.DETAIL, "pair", "Harena", "fastest", 1);
    time(ON_17, "churn", "Harena", 20);
    save(ON_17, Kind.FIGURE, "a|b\tc", "Other", "MiB", 3);
    save(ON_17, Kind.MET, "pair: x peer", "", "at least 2", 2.5);
    save(ON_25, Kind.MISSED, "pair: x peer", "", "at least 2", 1.5);
    save(ON_17, Kind.MET, "lean", "", "at most 1", 0.5);
    save(ON_17, Kind.MISSED, "flat", "", "at most 1", 3);
    save(ON_25, Kind.NOTED, "cost", "", "none", 70);

    String written = report();
    assertThat(written)
        .isEqualTo(
            """
            # Title
            <!-- begin chart -->
            <!-- end chart -->
            <!-- begin buckets -->

            | Comparison | JDK 17 | JDK 25 | Target | Verdict |
            | --- | ---: | ---: | --- | --- |
            | pair: x peer | 2.50 | 1.50 | at least 2 | **missed** on 25 |
            | lean | 0.50 | – | at most 1 | met |
            | flat | 3 | – | at most 1 | **missed** |
            | cost | – | 70 | none |  |

            | Workload, JDK 17 / 25 | Measure | Harena | Peer |
            | --- | --- | ---: | ---: |
            | pair | ns/op | 10.3 / 9.13 | – / 1,235 |
            | churn | ns/op | 20 / – |  |

            | Workload, JDK 17 / 25 | Measure | Other |
            | --- | --- | ---: |
            | a\\|b c | MiB | 3 / – |

            JDK 17.0.9+9 and 25.0.1+8-LTS on an abacus.

            <!-- end buckets -->
            <!-- begin netty -->
            kept
            <!-- end netty -->
            """);
    assertThat(report()).isEqualTo(written);
  }

  @Test
  void aLaterRunReplacesAWholeRowInPlaceAndOnItsJdkOnly() throws IOException {
    time(ON_17, "pair", "Harena", 11);
    time(ON_17, "pair", "Peer", 22);
    time(ON_17, "churn", "Harena", 33);
    save(ON_17, Kind.MISSED, "fast", "", "at least 2", 1);
    time(ON_25, "pair", "Harena", 44);
    time(LATER_ON_17, "pair", "Harena", 55);
    save(LATER_ON_17, Kind.MET, "fast", "", "at least 2", 3);

    assertThat(report())
        .contains("| pair | ns/op | 55 / 44 |\n| churn | ns/op | 33 / – |")
        .contains("| fast | 3 | – | at least 2 | met |")
        .doesNotContain("Peer");
  }

  @Test
  void drawsHarenaAndItsThreeBestPeersToScaleOnTheOldestJdk() throws Exception {
    suite = "pipelines";
    Files.writeString(page, PAGE.replace("buckets", suite));
    String row = Pipeline.HTTP.title();
    time(ON_25, row, "Harena", 1);
    time(ON_17, row, "Harena", 20);
    time(ON_17, row, "Slowest", 900);
    time(ON_17, row, "Third", 50);
    time(ON_17, row, "A <b> & c", 10);
    time(ON_17, row, "Second", 30);
    time(ON_17, "no headline", "Harena", 5);
    assertThat(report())
        .contains(
            "<!-- begin chart -->\n\n![Time per operation: Harena and its best peers](performance.svg)");

    Element svg =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(docs.resolve("performance.svg").toFile())
            .getDocumentElement();
    assertThat(elements(svg, "text").map(Element::getTextContent))
        .startsWith("Nanoseconds per operation on JDK 17")
        .contains("an abacus.")
        .endsWith("A <b> & c", "10", "Harena", "20", "Second", "30", "Third", "50");
    assertThat(
            elements(svg, "rect")
                .skip(1)
                .map(bar -> bar.getAttribute("class") + " " + bar.getAttribute("width")))
        .containsExactly("peer 90", "harena 180", "peer 270", "peer 450");
  }

  private static Stream<Element> elements(Element root, String tag) {
    NodeList nodes = root.getElementsByTagName(tag);
    return IntStream.range(0, nodes.getLength()).mapToObj(i -> (Element) nodes.item(i));
  }

  @Test
  void badInputChangesNothing() throws IOException {
    ResultsFile.appendingTo(saved);
    assertThatThrownBy(this::report).hasMessageContaining("no results");

    time(ON_17, "pair", "Harena", 1);
    ResultsFile.appendingTo(saved).append(new Result(ON_17, "new", Kind.MET, "row", "", "0", 0));
    assertThatThrownBy(this::report).hasMessageContaining("<!-- begin new -->");

    Files.writeString(saved, Files.readString(saved) + "cut\tshort\n");
    assertThatThrownBy(this::report).hasMessageContainingAll("saved.tsv", "line 4");
    assertThatThrownBy(() -> ResultsFile.appendingTo(page)).hasMessageContaining("line 1");

    assertThat(page).hasContent(PAGE);
    assertThat(docs.resolve("performance.svg")).doesNotExist();
  }
}

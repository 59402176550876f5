package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.harena.concurrent.ArenaService;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;

/** The shipped alert rules and Grafana dashboard. */
class MonitoringTest {
  private static final Path ALERTS = Path.of("../monitoring/alerts.yml");
  private static final Path GRAFANA = Path.of("../monitoring/grafana.json");

  private static Vocabulary vocabulary;
  private static JsonNode grafana;

  @BeforeAll
  static void scrapeAndRead() throws IOException {
    try (ArenaService service = ArenaService.builder().build();
        Dashboard dashboard = Dashboard.start(service, 0)) {
      service.buckets("feed");
      service.onReclaim("evict", (bytesNeeded, attempt) -> 0);
      vocabulary = new Vocabulary(Series.scrape(dashboard));
    }
    grafana = Http.JSON.readTree(GRAFANA.toFile());
  }

  private static void assertKnown(String query, String template) {
    assertThat(vocabulary.unknownIn(query, template)).as(query).isEmpty();
  }

  @Test
  void theCheckFindsEachKindOfMistake() {
    assertThat(
            vocabulary.unknownIn(
                "sum by (pool) (rate(harena_reclaim_searches_total{attempts=~\"5-8|9-32\"}[5m]))"
                    + " / harena_service_used_bytes{arena=\"$arena\"} > used_bytes offset 5m",
                "{{ $labels.callback }} {{size}} {{ $value }} {{service}}"))
        .containsExactlyInAnyOrder("pool", "9-32", "arena", "used_bytes", "callback", "size");
  }

  @Test
  void alertsUseOnlyWhatAScrapeHas() throws IOException {
    Object yaml = new Yaml().load(Files.readString(ALERTS));
    JsonNode alerts = Http.JSON.valueToTree(yaml);
    assertThat(alerts.findParents("expr"))
        .isNotEmpty()
        .allSatisfy(
            rule -> assertKnown(rule.get("expr").asText(), rule.get("annotations").toString()));
  }

  @Test
  void alertsAreValidAndFireWhenTheyShould() throws Exception {
    Promtool.assertAccepts("", "check", "rules", "--lint-fatal", ALERTS.toString());
    Promtool.assertAccepts(
        "", "test", "rules", ALERTS.resolveSibling("alerts.test.yml").toString());
  }

  @Test
  void panelsUseOnlyWhatAScrapeHasAndFollowTheVariables() {
    assertThat(grafana.findParents("expr"))
        .isNotEmpty()
        .allSatisfy(
            target -> {
              String query = target.get("expr").asText();
              assertKnown(query, target.path("legendFormat").asText());
              assertThat(query).contains("instance=~\"$instance\"", "service=~\"$service\"");
              assertThat(query.contains("arena=~\"$arena\""))
                  .isEqualTo(query.contains("harena_arena_"));
            });
    assertThat(grafana.findParents("targets"))
        .allMatch(panel -> panel.at("/datasource/uid").asText().equals("${datasource}"));
  }

  @Test
  void variablesListLabelsThatAScrapeHas() {
    List<JsonNode> variables = grafana.at("/templating/list").valueStream().toList();
    assertThat(variables)
        .map(each -> each.get("name").asText())
        .containsExactly("datasource", "instance", "service", "arena");
    for (JsonNode variable : variables.subList(1, variables.size())) {
      String name = variable.get("name").asText();
      String query = variable.get("query").asText();
      assertThat(query).startsWith("label_values(").endsWith(", " + name + ")");
      assertKnown(query.substring(0, query.lastIndexOf(',')), "{{" + name + "}}");
    }
  }

  @Test
  void panelQueriesAreValidPromql(@TempDir Path directory) throws Exception {
    // Promtool parses queries only as rules, and JSON is YAML.
    List<Map<String, String>> rules =
        grafana.findValuesAsText("expr").stream()
            .map(query -> query.replace("$__rate_interval", "5m").replace("$__range", "3h"))
            .map(query -> Map.of("record", "panel", "expr", query))
            .toList();
    File file = directory.resolve("panels.yml").toFile();
    Http.JSON.writeValue(file, Map.of("groups", List.of(Map.of("name", "panels", "rules", rules))));
    Promtool.assertAccepts("", "check", "rules", "--lint=none", file.toString());
  }
}

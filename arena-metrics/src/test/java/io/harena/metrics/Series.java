package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One sample of Prometheus text. */
record Series(String name, Map<String, String> labels, double value) {
  private static final Pattern LINE = Pattern.compile("(?s)(\\w+)\\{(.*)} (\\S+)");
  private static final Pattern LABEL = Pattern.compile("(\\w+)=\"((?:[^\"\\\\]|\\\\.)*+)\"");

  static List<Series> scrape(Dashboard dashboard) throws IOException {
    return Pattern.compile("\n")
        .splitAsStream(Http.get(dashboard, "/metrics").body())
        .filter(line -> !line.startsWith("#"))
        .map(Series::parse)
        .toList();
  }

  private static Series parse(String line) {
    Matcher parts = LINE.matcher(line);
    assertThat(parts.matches()).as(line).isTrue();
    Map<String, String> labels =
        LABEL
            .matcher(parts.group(2))
            .results()
            .collect(Collectors.toMap(m -> m.group(1), m -> m.group(2).translateEscapes()));
    return new Series(parts.group(1), labels, Double.parseDouble(parts.group(3)));
  }
}

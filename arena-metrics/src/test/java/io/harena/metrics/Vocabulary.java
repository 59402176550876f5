package io.harena.metrics;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The names and labels of a scrape, against which PromQL can be checked. */
record Vocabulary(List<Series> scrape) {
  private static final Set<String> TARGET_LABELS = Set.of("instance", "job");
  private static final Set<String> KEYWORDS = Set.of("and", "or", "unless", "bool", "offset");
  private static final String LABEL_LIST =
      "\\b(?:by|without|on|ignoring|group_left|group_right) *\\(([^)]*)\\)";
  private static final String SELECTOR = "\\b([a-zA-Z_]\\w*+)(?! *\\()(?:\\{([^}]*)})?";
  private static final String MATCHER = "(\\w+) *[=!]~?=? *\"([^\"]*)\"";

  /** Returns what the query, or the template that shows its labels, uses and the scrape lacks. */
  List<String> unknownIn(String query, String template) {
    List<String> unknown = new ArrayList<>();
    Set<String> labels = new HashSet<>();
    String selectors = query.replaceAll(LABEL_LIST, "()").replaceAll("\\[[^]]*]", "");
    find(SELECTOR, selectors)
        .filter(selector -> !KEYWORDS.contains(selector.group(1)))
        .forEach(selector -> labels.addAll(labelsOf(selector, unknown)));
    Stream.concat(
            find(LABEL_LIST, query).flatMap(list -> find("(\\w+)", list.group(1))),
            find("\\{\\{ *(?:\\$labels\\.)?(\\w+)", template))
        .map(label -> label.group(1))
        .filter(label -> !labels.contains(label))
        .forEach(unknown::add);
    return unknown;
  }

  private Set<String> labelsOf(MatchResult selector, List<String> unknown) {
    List<Series> family =
        scrape.stream().filter(each -> each.name().equals(selector.group(1))).toList();
    if (family.isEmpty()) {
      unknown.add(selector.group(1));
    }
    Set<String> labels = new HashSet<>(TARGET_LABELS);
    family.forEach(each -> labels.addAll(each.labels().keySet()));
    for (MatchResult matcher : find(MATCHER, Objects.toString(selector.group(2), "")).toList()) {
      String label = matcher.group(1);
      if (!labels.contains(label)) {
        unknown.add(label);
      } else if (!matcher.group(2).startsWith("$")) {
        Stream.of(matcher.group(2).split("\\|"))
            .filter(value -> family.stream().noneMatch(s -> value.equals(s.labels().get(label))))
            .forEach(unknown::add);
      }
    }
    return labels;
  }

  private static Stream<MatchResult> find(String regex, String text) {
    return Pattern.compile(regex).matcher(text).results();
  }
}

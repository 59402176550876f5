package io.harena.bench.results;

import io.harena.bench.results.Headlines.Group;
import java.util.Locale;

/** Draws groups of horizontal bars as SVG. */
final class Chart {
  private static final int WIDTH = 760;
  private static final int MARGIN = 20;
  private static final int BAR_START = 236;
  private static final int LONGEST_BAR = 450;
  private static final int LINE = 20;
  private static final int GROUP_GAP = 34;

  // With a background of its own it stays legible on a page whose theme is not the system's.
  private static final String STYLE =
      """
      <style>
      text { font: 13px system-ui, sans-serif; fill: #1f2328 }
      .page { fill: #ffffff } .note { fill: #59636e } .strong { font-weight: 600 }
      .title { font-size: 16px; font-weight: 600 }
      .harena { fill: #c2570c } .peer { fill: #8c959f }
      @media (prefers-color-scheme: dark) {
        text { fill: #e6edf3 } .page { fill: #0d1117 } .note { fill: #9198a1 }
        .harena { fill: #f0883e } .peer { fill: #656c76 }
      }
      </style>
      """;

  private final StringBuilder body = new StringBuilder();
  private int baseline = MARGIN + 12;

  private Chart() {}

  static String of(Headlines headlines) {
    String title = "Nanoseconds per operation on JDK " + headlines.jdk();
    Chart chart = new Chart();
    chart.text(MARGIN, "start", "title", title);
    chart.baseline += LINE;
    chart.text(MARGIN, "start", "note", "Default settings: Netty's leak detector on, no JVM flag.");
    chart.baseline += LINE;
    chart.text(MARGIN, "start", "note", headlines.conditions() + ".");
    chart.baseline += LINE;
    chart.text(MARGIN, "start", "note", "Shorter is faster. Each workload has its own scale.");
    headlines.groups().forEach(chart::group);
    return String.format(
        Locale.ROOT,
        """
        <svg xmlns="http://www.w3.org/2000/svg" role="img" width="%1$d" height="%2$d" \
        viewBox="0 0 %1$d %2$d">
        <title>%3$s</title>
        %4$s<rect class="page" width="%1$d" height="%2$d" rx="6"/>
        %5$s</svg>
        """,
        WIDTH,
        chart.baseline + MARGIN,
        title,
        STYLE,
        chart.body);
  }

  private void group(Group group) {
    baseline += GROUP_GAP;
    text(MARGIN, "start", "strong", group.title());
    double slowest = group.bars().stream().mapToDouble(Result::value).max().orElseThrow();
    for (Result bar : group.bars()) {
      baseline += LINE;
      long length = Math.max(1, Math.round(LONGEST_BAR * bar.value() / slowest));
      String emphasis = bar.isHarena() ? "strong" : "note";
      text(BAR_START - 8, "end", emphasis, bar.contender());
      element(
          "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"14\" rx=\"2\"/>",
          bar.isHarena() ? "harena" : "peer", BAR_START, baseline - 12, length);
      text(BAR_START + length + 6, "start", emphasis, Result.format(bar.value()));
    }
  }

  private void text(long x, String anchor, String style, String words) {
    element(
        "<text class=\"%s\" x=\"%d\" y=\"%d\" text-anchor=\"%s\">%s</text>",
        style, x, baseline, anchor, words.replace("&", "&amp;").replace("<", "&lt;"));
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation is not on the class path.
  private void element(String format, Object... values) {
    body.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}

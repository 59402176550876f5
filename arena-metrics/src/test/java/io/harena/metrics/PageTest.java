package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.core.Allocator;
import io.harena.core.Budget;
import io.harena.core.internal.monitor.Monitor;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The tests share a browser and a service with some history, because both are slow to make. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag("any-jdk")
class PageTest {
  private static final int MIB = 1 << 20;
  private static final String SCRIPT = "<script>\"x";
  private static final String IMAGE = "<img src=x onerror=\"window.ran=1\">";

  /** With "?once", the page gets one answer and waits for ever for the next. */
  private static final String ONE_ANSWER =
      """
      if (location.search === '?once') {
        const real = fetch;
        let calls = 0;
        window.fetch = (...request) => (calls++ ? new Promise(() => {}) : real(...request));
      }
      """;

  /** Counts the pixels that have a hue: axes, grid and labels are grey. */
  private static final String COLOURED_PIXELS =
      """
      (canvas => {
        const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        let count = 0;
        for (let i = 0; i < data.length; i += 4) {
          const rgb = data.subarray(i, i + 3);
          if (data[i + 3] > 30 && Math.max(...rgb) - Math.min(...rgb) > 70) count++;
        }
        return count;
      })(document.querySelector(`#${arguments[0]} canvas`))
      """;

  private final ArenaService service =
      ArenaService.builder()
          .name(SCRIPT)
          .limit(16 * MIB)
          .manualHousekeeping()
          .onLeak(leak -> {})
          .build();
  private Dashboard dashboard;
  private Browser browser;

  @BeforeAll
  void makeHistory() throws IOException {
    dashboard = Dashboard.start(service, 0);
    service.buckets(SCRIPT).allocate(100);
    service.buckets(IMAGE).allocate(100);
    Allocator cache = service.buckets("cache", 4 * MIB);
    Deque<Long> entries = new ArrayDeque<>();
    service.onReclaim(SCRIPT, (bytesNeeded, attempt) -> 0);
    service.onReclaim(
        IMAGE,
        (bytesNeeded, attempt) -> {
          cache.free(entries.remove());
          return MIB;
        });
    IntStream.range(0, 6).forEach(i -> entries.add(cache.allocate(MIB)));
  }

  @BeforeEach
  void leaveTheLastPage() throws IOException {
    // Started here, so that without a browser each test counts as skipped.
    if (browser == null) {
      browser = new Browser();
      browser.runBeforeEachPage(ONE_ANSWER);
    }
    browser.open("about:blank");
    browser.setWidth(1200);
    browser.setScheme("light");
    browser.takeComplaints();
    browser.takeRequests();
  }

  @AfterAll
  void close() {
    if (browser != null) {
      browser.close();
    }
    dashboard.close();
    service.close();
  }

  private void open(Dashboard target, String query) {
    browser.open(target.uri() + query);
    await().until(() -> !browser.visibleTexts("#tiles *").isEmpty());
  }

  private int colouredPixels(String chart) {
    return browser.evaluate(COLOURED_PIXELS, chart).asInt();
  }

  @Test
  void chartsShowHistoryFromTheFirstAnswer() {
    await().until(() -> Http.snapshot(dashboard).at("/history/millis").size() >= 3);
    open(dashboard, "?once");
    for (String chart : List.of("memory", "rate", "reclaimed")) {
      await(chart).untilAsserted(() -> assertThat(colouredPixels(chart)).isGreaterThan(100));
    }

    // The control: with nothing to show, the same measure finds nothing.
    assertThat(colouredPixelsWhenIdle("reclaimed")).isZero();
  }

  @Test
  void memoryOutsideTheLimitIsShownWhereItIsKnown() throws IOException {
    open(dashboard, "?once");
    assertThat(browser.visibleTexts("#tiles *")).doesNotContain("Outside the limit");
    try (ArenaService agents = ArenaService.builder().build();
        Dashboard other = Dashboard.start(agents, 0)) {
      Monitor.of(agents.budget()).reportOutside(() -> 3 * MIB);
      open(other, "?once");
      assertThat(browser.visibleTexts("#tiles *")).containsSequence("Outside the limit", "3 MiB");
    }
  }

  private int colouredPixelsWhenIdle(String chart) {
    try (ArenaService idle = ArenaService.builder().build();
        Dashboard other = Dashboard.start(idle, 0)) {
      open(other, "?once");
      return colouredPixels(chart);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void theTableAndTheMapShowTheArenas() {
    open(dashboard, "");
    assertThat(browser.visibleTexts("#arenas td:first-child"))
        .containsExactlyInAnyOrder("cache", SCRIPT, IMAGE);
    assertThat(browser.visibleTexts("#arenas td")).startsWith("cache", "4 MiB", "4 MiB");
    assertThat(browser.visibleTexts("#classes h3"))
        .hasSize(3)
        .first()
        .asString()
        .contains("cache", "100% of 4 MiB");
    browser.click("#classes summary");
    assertThat(browser.visibleTexts("#classes td")).containsExactly("1 MiB", "4 of 4", "4 MiB");
    assertThat(browser.evaluate("document.querySelector('#classes .column').offsetWidth").asInt())
        .isGreaterThan(600);

    try (Allocator late = service.buckets("late")) {
      await().until(() -> browser.visibleTexts("#arenas td").contains(late.name()));
    }
  }

  @Test
  void compactionIsShownForTheArenasThatHaveHadIt() {
    open(dashboard, "");
    assertThat(browser.visibleTexts("#compaction")).containsExactly("No arena has been compacted.");

    try (BucketAllocator sparse = service.buckets("sparse")) {
      sparse.onCompact(sparse::free);
      long[] handles = LongStream.generate(() -> sparse.allocate(2048)).limit(64).toArray();
      IntStream.range(0, 32).forEach(i -> sparse.free(handles[2 * i]));
      sparse.compact(Long.MAX_VALUE);

      await().until(() -> browser.visibleTexts("#compaction td").contains("sparse"));
      assertThat(browser.visibleTexts("#compaction td"))
          .hasSize(3)
          .startsWith("sparse", "0 B")
          .last()
          .asString()
          .endsWith(" KiB");
      LongStream.of(handles).filter(sparse::owns).forEach(sparse::free);
    }
  }

  @Test
  void hostileNamesAreTextAndRunNothing() {
    open(dashboard, "");
    assertThat(browser.visibleTexts("#service")).containsExactly(SCRIPT);
    assertThat(browser.evaluate("document.title").asText()).endsWith(SCRIPT);
    for (String part : List.of("#arenas", "#classes", "#reclaimers")) {
      assertThat(browser.visibleTexts(part)).singleElement().asString().contains(SCRIPT, IMAGE);
    }
    assertThat(
            browser.evaluate("document.querySelectorAll('body script, [onerror]').length").asInt())
        .isZero();
    assertThat(browser.evaluate("'ran' in window").asBoolean()).isFalse();
    assertThat(browser.takeComplaints()).isEmpty();
  }

  @Test
  void itSaysWhichBudgetIsShortAndWhy() throws IOException {
    try (ArenaService tight = ArenaService.builder().limit(8 * MIB).onLeak(leak -> {}).build();
        Dashboard other = Dashboard.start(tight, 0)) {
      Allocator feed = tight.buckets("feed");
      feed.allocate(2 * MIB);
      open(other, "");
      assertThat(browser.visibleTexts("#shortages .item")).isEmpty();

      Budget group = tight.budget().child(IMAGE, 4 * MIB, 0);
      tight.buckets("member", ArenaOptions.defaults().withParent(group)).allocate(3 * MIB);
      await()
          .untilAsserted(
              () -> {
                feed.tryAllocate(4 * MIB);
                assertThat(browser.visibleTexts("#shortages .item"))
                    .containsExactly(
                        "critical in the service: a request hit its limit of 8 MiB,"
                            + " with 63% used and 63% held.",
                        "high in group "
                            + IMAGE
                            + ": 75% of 4 MiB is used. It stays high until use is below 65%.");
              });
      assertThat(browser.visibleTexts("#arenas td:last-child span"))
          .containsExactly("normal", "normal");
      assertThat(browser.visibleTexts("#arenas .above"))
          .containsExactly("group " + IMAGE + " is high", "the service is critical");
      assertThat(browser.evaluate("document.querySelectorAll('[onerror]').length").asInt())
          .isZero();
      assertThat(browser.takeComplaints()).isEmpty();
    }
  }

  @Test
  void theConsoleIsQuietAndOnlyTheDashboardIsAsked() {
    open(dashboard, "");
    String root = dashboard.uri().toString();
    List<String> requests = new ArrayList<>();
    await()
        .until(
            () -> {
              requests.addAll(browser.takeRequests());
              return Collections.frequency(requests, root + "api/snapshot") >= 2;
            });
    assertThat(requests).contains(root + "uplot.js").allMatch(url -> url.startsWith(root));
    assertThat(browser.takeComplaints()).isEmpty();
  }

  @Test
  void lightAndDarkDifferInThePageAndInTheCharts() {
    open(dashboard, "?once");
    String picture = "document.querySelector('#memory canvas').toDataURL()";
    await().until(() -> colouredPixels("memory") > 0);
    String lightChart = browser.evaluate(picture).asText();
    assertThat(brightness("backgroundColor") - brightness("color")).isGreaterThan(128);

    browser.setScheme("dark");
    assertThat(brightness("color") - brightness("backgroundColor")).isGreaterThan(128);
    await().until(() -> !browser.evaluate(picture).asText().equals(lightChart));
  }

  /** The green channel is close enough. */
  private int brightness(String property) {
    return browser
        .evaluate("getComputedStyle(document.body)[arguments[0]].match(/\\d+/g)[1]", property)
        .asInt();
  }

  @ParameterizedTest
  @ValueSource(ints = {380, 1200})
  void aNarrowWindowDoesNotScrollSideways(int widthAtFirst) {
    try (Allocator wordy = service.buckets("W".repeat(256))) {
      wordy.allocate(100);
      browser.setWidth(widthAtFirst);
      open(dashboard, "");
      browser.setWidth(380);
      String overflow = "(root => root.scrollWidth - root.clientWidth)(document.documentElement)";
      await()
          .untilAsserted(
              () -> {
                assertThat(browser.evaluate("innerWidth").asInt()).isEqualTo(380);
                assertThat(browser.evaluate(overflow).asInt()).isZero();
              });
    }
  }

  @Test
  void itSaysWhenTheConnectionIsLostAndRecovers() throws IOException {
    int port;
    try (Dashboard first = Dashboard.start(service, 0)) {
      port = first.uri().getPort();
      open(first, "");
      assertThat(browser.visibleTexts("#lost")).isEmpty();
    }
    await().until(() -> browser.visibleTexts("#lost").toString().contains("Connection lost"));
    assertThat(browser.visibleTexts("#arenas td")).as("the last figures stay").contains("cache");

    try (ArenaService restarted = ArenaService.builder().name("restarted").build();
        Dashboard second = Dashboard.start(restarted, port)) {
      await().until(() -> browser.visibleTexts("#lost").isEmpty());
      assertThat(browser.evaluate("location.href").asText()).isEqualTo(second.uri().toString());
      assertThat(browser.visibleTexts("#service")).containsExactly("restarted");
      assertThat(browser.visibleTexts("#arenas td")).doesNotContain("cache");
    }
  }
}

package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Budget;
import io.harena.core.MemorySource;
import io.harena.core.Pressure;
import io.harena.core.Registration;
import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.ShedLog;
import io.harena.core.internal.monitor.Monitor;
import io.harena.testing.PlannedFailure;
import io.harena.testing.Warns;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;

/**
 * The page when it is needed. With -Dharena.screenshots=DIR, each test leaves its picture there.
 */
@Tag("any-jdk")
class TroublePageTest {
  private static final int MIB = 1 << 20;
  private static Browser browser;

  private final ArenaService service =
      ArenaService.builder().limit(128 * MIB).sampleLeaks().onLeak(planted -> {}).build();
  private Dashboard dashboard;

  @BeforeEach
  void start() throws IOException {
    if (browser == null) {
      browser = new Browser();
    }
    browser.setWidth(1200);
    dashboard = Dashboard.start(service, 0);
  }

  @AfterEach
  void stop(TestInfo test) throws IOException {
    if (dashboard != null) {
      browser.savePicture(test.getTestMethod().orElseThrow().getName());
      List<String> complaints = browser.takeComplaints();
      browser.open("about:blank");
      dashboard.close();
      assertThat(complaints).isEmpty();
    }
    service.close();
  }

  @AfterAll
  static void closeBrowser() {
    if (browser != null) {
      browser.close();
    }
  }

  private void open() {
    browser.open(dashboard.uri().toString());
    await().until(() -> !browser.visibleTexts("#tiles *").isEmpty());
  }

  private static void awaitText(String selector, String... parts) {
    await()
        .untilAsserted(
            () -> assertThat(String.join("\n", browser.visibleTexts(selector))).contains(parts));
  }

  private static int number(String expression) {
    return browser.evaluate(expression).asInt();
  }

  @Test
  void aSlowLeakBesideASwingingCache() {
    TrendsTest.play(service, dashboard.trends, 0, 90, true);
    open();

    assertThat(browser.visibleTexts("#growing p"))
        .singleElement()
        .asString()
        .matches(
            "sessions by 2\\d(\\.\\d)? MiB an hour for 1\\.\\d+ h, in slots of 7 KiB.*TrendsTest.leak.*");
    awaitText("#holders summary", "TrendsTest.leak");
  }

  @Test
  void refusalsStayOnShowWithTheirCausesAndMoveNothing() throws IOException {
    open();
    String layout =
        "[...document.querySelectorAll('main > *')].slice(0, -3).map(card => card.offsetTop)";
    var before = browser.evaluate(layout);
    Budget tenants = service.budget().child("tenants", 8 * MIB, 0);
    Budget acme = tenants.child("acme", 2 * MIB, 0);
    Allocator orders = service.buckets("orders", ArenaOptions.defaults().withParent(acme));
    long full = orders.allocate(2 * MIB);
    orders.tryAllocate(MIB);
    orders.tryAllocate(3 * MIB);
    awaitText("#shortages p", "critical in group tenants / acme: ");
    assertThat(browser.evaluate(layout)).isEqualTo(before);
    assertThat(Http.snapshot(dashboard).at("/history/servicePressure"))
        .allMatch(level -> level.asInt() == 0);
    orders.free(full);

    service.buckets("vip", ArenaOptions.defaults().withParent(tenants).withGuarantee(7 * MIB));
    orders.tryAllocate(2 * MIB);
    MemorySource small = MemorySource.of(ByteBuffer.allocateDirect(MIB));
    service.buckets("mapped", ArenaOptions.defaults().withSource(small)).tryAllocate(2 * MIB);

    awaitText("#shortages p", "No budget is short.");
    assertThat(browser.visibleTexts("#refusals p"))
        .allMatch(line -> line.matches("\\d\\d:\\d\\d:\\d\\d .*"))
        .map(line -> line.substring(9))
        .containsExactlyInAnyOrder(
            "tenants / acme / orders asked for 1 MiB: tenants / acme was at its limit of 2 MiB.",
            "tenants / acme / orders asked for 3 MiB: that is more than the whole limit of 2 MiB of tenants / acme.",
            "tenants / acme / orders asked for 2 MiB: the room in tenants is guaranteed to others.",
            "mapped asked for 2 MiB: its source had no memory.");
  }

  @Test
  void pausedAndClosedConnectionsAreShown() {
    Overload overload = Monitor.of(service.budget()).overload();
    overload.paused.set(7);
    overload.log.add("peer 127.0.0.1:4711, local 127.0.0.1:80", 3 * MIB, ShedLog.Cause.SHORTAGE);
    overload.log.add("peer <b>, local none", MIB, ShedLog.Cause.CONNECTION_LIMIT);
    open();

    awaitText(
        "#shed p",
        "7 paused now, and 2 closed",
        "peer <b>, local none held 1 MiB and was over its own limit.",
        "127.0.0.1:4711, local 127.0.0.1:80 held 3 MiB and made no progress");
  }

  @Test
  void anArenasOwnSourceIsNamedAndTheServiceIsNotBlamed() {
    MemorySource small = MemorySource.of(ByteBuffer.allocateDirect(MIB));
    Allocator mapped = service.buckets("mapped", ArenaOptions.defaults().withSource(small));
    open();

    await()
        .untilAsserted(
            () -> {
              mapped.tryAllocate(2 * MIB);
              assertThat(browser.visibleTexts("#shortages p"))
                  .containsExactly(
                      "critical since mapped asked for 2 MiB: its source had no memory.");
              assertThat(browser.visibleTexts("#tiles small")).startsWith("0% of the limit in use");
              assertThat(browser.visibleTexts("#tiles b")).startsWith("normal");
            });
  }

  @Test
  void aBlockedHousekeeperAndAClosedServiceAreNotShownAsLive() {
    CompletableFuture<Pressure> released = new CompletableFuture<>();
    service.budget().onPressure(level -> released.join());
    service.buckets("hog").allocate(100 * MIB);
    open();
    try {
      awaitText("#notices", "Housekeeping has not finished a tick");
      assertThat(browser.visibleTexts("#tiles b")).startsWith("unknown");
    } finally {
      released.complete(null);
    }
    awaitText("#tiles b", "high");

    service.close();
    awaitText("#notices", "The service is closed.");
    assertThat(browser.visibleTexts("#tiles b")).startsWith("unknown");
  }

  @Test
  @Warns("'broken' threw")
  void totalsOutliveCallbacksAndFailuresAreAtTheTop() {
    Allocator cache = service.buckets("cache", 6 * MIB);
    long entry = cache.allocate(4 * MIB);
    Registration evicting =
        service.onReclaim(
            "evict",
            (bytes, attempt) -> {
              cache.free(entry);
              return 4 * MIB;
            });
    cache.allocate(3 * MIB);
    evicting.close();
    service.onReclaim(
        "broken",
        (bytes, attempt) -> {
          throw new PlannedFailure();
        });
    cache.tryAllocate(4 * MIB);
    open();

    assertThat(browser.visibleTexts("#tiles *"))
        .containsSequence("Reclaimed", "4 MiB", "2 calls, 1 failed");
    assertThat(browser.visibleTexts("#notices p"))
        .containsExactly("Reclaim callback broken threw in 1 of 1 calls.");
  }

  @Test
  void largeAllocationsAreInTheSizeClasses() {
    service.buckets("frames").allocate(20 * MIB);
    open();

    assertThat(browser.visibleTexts("#classes h3"))
        .singleElement()
        .asString()
        .contains("100% of 20 MiB live");
    assertThat(number("document.querySelectorAll('body [title]').length")).isZero();
  }

  @Test
  void twoHundredLongNamesCanBeToldApartSortedFilteredAndSelectedOnAPhone() {
    String prefix = "com.example.trading.gateway.sessions.inbound.partition-";
    for (int i = 0; i < 200; i++) {
      service.buckets((i % 10 == 0 ? "\u202Eזירת מסחר " : prefix) + i).allocate(1000 + i);
    }
    browser.setWidth(380);
    open();

    assertThat(number("document.documentElement.scrollHeight / innerHeight")).isLessThan(6);
    String names = "[...document.querySelectorAll('#arenas td:first-child')]";
    assertThat(number(names + ".filter(cell => cell.scrollWidth > cell.clientWidth).length"))
        .isZero();
    assertThat(number("document.querySelectorAll('#classes h3 > bdi').length")).isEqualTo(4);
    browser.click("[data-column=Used]");
    assertThat(browser.visibleTexts("#arenas td:first-child"))
        .hasSize(12)
        .startsWith(prefix + 199, prefix + 198);
    browser.click("#more");
    assertThat(browser.visibleTexts("#arenas td:first-child")).hasSize(200);
    browser.type("#filter", "מסחר 19");
    assertThat(browser.visibleTexts("#arenas td:first-child"))
        .containsExactly("\u202Eזירת מסחר 190");

    browser.evaluate(
        "getSelection().selectAllChildren(document.querySelector('#arenas td:nth-child(2)'))");
    service.buckets("\u202Eזירת מסחר 190").allocate(50 * MIB);
    awaitText("#tiles b", "50.2 MiB");
    assertThat(browser.evaluate("getSelection().toString()").asText()).isEqualTo("1.16 KiB");
  }

  @Test
  void aChartHasAGapWhereThereWasNoSample() {
    open();
    String paintedAtTheMiddle =
        """
        Promise.all([import('./charts.js'), fetch('api/snapshot').then(reply => reply.json())])
          .then(async ([charts, now]) => {
            const millis = arguments[0].map(each => 1.7e12 + 1000 * each);
            for (const name in now.history) now.history[name] = millis.map(() => name.endsWith('Bytes') ? 99 : 0);
            charts.showCharts({...now, history: {...now.history, millis}});
            await null;
            const canvas = document.querySelector('#memory canvas');
            const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
            copy.drawImage(canvas, 0, 0);
            const {data} = copy.getImageData(canvas.width / 2, 0, 1, canvas.height);
            return data.filter((red, i) => i % 4 === 0 && data[i + 3] > 30 && data[i + 2] - red > 40).length;
          })
        """;
    List<Integer> steady = IntStream.range(0, 60).boxed().toList();

    assertThat(browser.evaluate(paintedAtTheMiddle, steady).asInt()).isGreaterThan(50);
    assertThat(browser.evaluate(paintedAtTheMiddle, List.of(0, 1, 2, 57, 58, 59)).asInt()).isZero();
  }
}

package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.Reclaimer;
import io.harena.core.ReclaimerStats;
import io.harena.metrics.Dashboard;
import io.harena.spring.App.NoBeans;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.RecordComponent;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.SpringBootVersion;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.util.ClassUtils;
import org.springframework.util.unit.DataSize;

class ServiceBeanTest {
  private static final int MIB = 1 << 20;

  @Test
  void runsOnTheBootLineThatItsModuleIsFor() {
    assertThat(SpringBootVersion.getVersion()).isEqualTo(System.getProperty("boot.expected"));
  }

  @Test
  void withNoPropertiesTheServiceHasItsDefaultsAndClosesWithTheContext() {
    ArenaService service;
    try (App app = App.startBare(NoBeans.class);
        ArenaService plain = ArenaService.create(ServiceOptions.defaults())) {
      service = app.service();
      BucketAllocator buckets = service.buckets("test");
      long handle = buckets.allocate(8);

      assertThat(service.budget().limitBytes()).isEqualTo(plain.budget().limitBytes());
      assertThat(buckets.liveSites()).as("checked mode's sites").isEmpty();
      assertThat(app.context().getBeansOfType(Dashboard.class)).isEmpty();
      buckets.free(handle);
    }
    assertThatThrownBy(() -> service.buckets("late")).isInstanceOf(IllegalStateException.class);
    assertThat(Warnings.all()).isEmpty();
  }

  @Test
  void propertiesSetTheService() {
    try (App app =
        App.startBare(
            NoBeans.class, "harena.limit=1GB", "harena.idle-timeout=50ms", "harena.checked=true")) {
      BucketAllocator buckets = app.service().buckets("test");
      long handle = buckets.allocate(8);

      assertThat(app.service().budget().limitBytes()).isEqualTo(1L << 30);
      assertThat(buckets.liveSites()).as("checked mode's sites").hasSize(1);
      buckets.free(handle);
    }
  }

  @Test
  void theLimitMayBeAShareOfTheContainerOrAuto() {
    for (String limit : List.of("10%", "auto")) {
      try (App app = App.startBare(NoBeans.class, "harena.limit=" + limit);
          ArenaService plain = ArenaService.create(ServiceOptions.defaults().withLimit(limit))) {
        assertThat(app.service().budget().limitBytes()).isEqualTo(plain.budget().limitBytes());
        assertThat(Warnings.all()).isEmpty();
      }
    }
  }

  @Test
  void theLimitMayBeADataSizeObject() {
    try (ConfigurableApplicationContext context =
        new SpringApplicationBuilder(App.HarenaAlone.class)
            .web(WebApplicationType.NONE)
            .properties(Map.of("harena.limit", DataSize.ofMegabytes(3)))
            .run()) {
      assertThat(context.getBean(ArenaService.class).budget().limitBytes()).isEqualTo(3 * MIB);
    }
  }

  @Test
  void aLimitThatDoesNotFitBesideTheHeapDrawsOneWarning() {
    App.startBare(NoBeans.class, "harena.limit=100%").close();

    assertThat(Warnings.all()).singleElement().asString().contains("do not both fit", "auto");
  }

  @Test
  void nettysPropertyIsTheDefaultLimitWhereThereIsNetty() {
    boolean hasNetty = ClassUtils.isPresent("io.netty.buffer.ByteBuf", null);
    App.startBare(NoBeans.class).close(); // Netty itself must not read the property.
    System.setProperty("io.netty.maxDirectMemory", "" + 5 * MIB);
    try (App byDefault = App.startBare(NoBeans.class);
        App given = App.startBare(NoBeans.class, "harena.limit=2MB")) {
      assertThat(byDefault.service().budget().limitBytes() == 5 * MIB).isEqualTo(hasNetty);
      assertThat(given.service().budget().limitBytes()).isEqualTo(2 * MIB);
    } finally {
      System.clearProperty("io.netty.maxDirectMemory");
    }
  }

  @Test
  void theIdleTimeoutTakesEffect() {
    try (App app = App.startBare(NoBeans.class, "harena.idle-timeout=50ms")) {
      BucketAllocator buckets = app.service().buckets("test");
      buckets.free(buckets.allocate(MIB));

      await().atMost(Duration.ofSeconds(4)).until(() -> app.service().budget().heldBytes() == 0);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "harena.limit, lots",
    "harena.limit, 512",
    "harena.limit, -1GB",
    "harena.limit, 101%",
    "harena.idle-timeout, 1ms",
    "harena.idle-timeout, soon",
    "harena.enabled, flase",
    "harena.checked, maybe",
    "harena.read-throttle, 2",
    "harena.shed-after, 5",
    "harena.connection-limit, 64",
    "harena.liveness-timeout, 60",
    "harena.dashboard.port, 70000",
    "harena.dashboard.port, http"
  })
  void aBadValueFailsStartUpAndTheReportNamesTheProperty(String property, String value) {
    assertThatThrownBy(() -> App.startBare(NoBeans.class, property + "=" + value))
        .hasStackTraceContaining(property);
    assertThat(Warnings.all())
        .anySatisfy(line -> assertThat(line).contains("FAILED TO START", property, value));
  }

  @Test
  void disabledItAddsNoBean() {
    try (App app = App.startBare(NoBeans.class, "harena.enabled=false")) {
      assertThat(app.context().getBeanDefinitionNames()).noneMatch(n -> n.startsWith("harena"));
      assertThat(app.context().getBeansOfType(ArenaService.class)).isEmpty();
    }
  }

  static final class OwnService {
    @Bean
    ArenaService mine() {
      return ArenaService.create(ServiceOptions.defaults().withName("mine").withLimit(4 * MIB));
    }

    @Bean
    Cache cache(ArenaService service) {
      return new Cache(service.buckets("cache"));
    }
  }

  @Test
  void theUsersOwnServiceWins() {
    try (App app = App.startBare(OwnService.class, "harena.limit=1GB")) {
      assertThat(app.service().snapshot().name()).isEqualTo("mine");
      assertThat(app.service().budget().limitBytes()).isEqualTo(4 * MIB);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void reclaimerBeansMakeRoom(boolean lazy) {
    try (App app = App.startBare(OwnService.class, "spring.main.lazy-initialization=" + lazy)) {
      for (int i = 0; i < 20; i++) {
        app.bean(Cache.class).add(MIB);
      }
      List<ReclaimerStats> reclaimers = app.service().snapshot().reclaimers();

      assertThat(reclaimers).extracting(ReclaimerStats::name).containsExactly("cache");
      assertThat(reclaimers.get(0).reclaimedBytes()).isPositive();
    }
    assertThat(Warnings.all()).isEmpty();
  }

  @Test
  void ideMetadataListsExactlyTheProperties() throws IOException {
    String metadata;
    String jar = HarenaProperties.class.getResource("HarenaProperties.class").toString();
    String path = jar.replaceAll("io/harena/spring/\\w+\\.class$", "META-INF/");
    try (InputStream in =
        URI.create(path + "spring-configuration-metadata.json").toURL().openStream()) {
      metadata = new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
    List<String> bound = new ArrayList<>(List.of("harena.enabled"));
    addProperties("harena", HarenaProperties.class, bound);

    assertThat(Pattern.compile("\"name\": \"(harena\\.[^\"]+)").matcher(metadata).results())
        .map(match -> match.group(1))
        .containsExactlyInAnyOrderElementsOf(bound);
  }

  private static void addProperties(String prefix, Class<?> group, List<String> names) {
    for (RecordComponent each : group.getRecordComponents()) {
      String name = prefix + "." + DataObjectPropertyName.toDashedForm(each.getName());
      if (each.getType().isRecord()) {
        addProperties(name, each.getType(), names);
      } else {
        names.add(name);
      }
    }
  }

  static final class Cache implements Reclaimer, AutoCloseable {
    private final BucketAllocator buckets;
    private final Queue<Long> entries = new ConcurrentLinkedQueue<>();

    Cache(BucketAllocator buckets) {
      this.buckets = buckets;
    }

    void add(int size) {
      entries.add(buckets.allocate(size));
    }

    @Override
    public long reclaim(long bytesNeeded, int attempt) {
      Long oldest = entries.poll();
      if (oldest == null) {
        return 0;
      }
      buckets.free(oldest);
      return MIB;
    }

    @Override
    public void close() {
      while (reclaim(0, 1) > 0) {}
    }
  }
}

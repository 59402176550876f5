package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.BucketAllocator;
import io.harena.metrics.Dashboard;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.spring.App.NoBeans;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Metrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpResponse;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.context.annotation.Bean;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;

class MonitoringTest {
  private static final int MIB = 1 << 20;

  /** Micrometer would warn of Reactor's meters when the next context adds its registry. */
  @AfterEach
  void clearTheGlobalRegistry() {
    Metrics.globalRegistry.clear();
  }

  @Test
  void theEndpointIsHiddenUntilItIsExposed() throws Exception {
    try (App app = App.start(NoBeans.class)) {
      assertThat(app.get("/actuator/health").statusCode()).isEqualTo(200);
      assertThat(app.get("/actuator/harena").statusCode()).isEqualTo(404);
    }
  }

  @Test
  void actuatorsOwnSwitchesTurnItsPartsOff() throws Exception {
    try (App app =
        App.start(
            NoBeans.class,
            "management.endpoints.web.exposure.include=*",
            "management.endpoint.health.show-details=always",
            "management.endpoint.harena.access=none",
            "management.health.harena.enabled=false")) {
      assertThat(app.get("/actuator/health").body()).contains("ping").doesNotContain("harena");
      assertThat(app.get("/actuator/harena").statusCode()).isEqualTo(404);
    }
  }

  /** With the throttle on and no byte left, when an operator needs them most. */
  @Test
  void aManagementPortServesSnapshotHealthAndMetersAtTheLimit() throws Exception {
    try (App app =
        App.start(
            NoBeans.class,
            "harena.limit=32MB",
            "harena.read-throttle=true",
            "management.server.address=127.0.0.1",
            "management.server.port=0",
            "management.endpoints.web.exposure.include=health,harena,prometheus",
            "management.endpoint.health.show-details=always")) {
      String port = app.context().getEnvironment().getProperty("local.management.port");
      URI actuator = URI.create("http://127.0.0.1:" + port + "/actuator/");
      BucketAllocator cache = app.service().buckets("a \"cache\"");
      long hog = cache.allocate(32 * MIB);

      await()
          .untilAsserted(
              () -> {
                HttpResponse<String> health = App.get(actuator.resolve("health/harena"));
                assertThat(health.statusCode()).isEqualTo(200);
                assertThat(health.body()).contains("\"UP\"", "\"pressure\":\"critical\"");
              });
      assertThat(App.get(actuator.resolve("harena")).body())
          .contains(
              "\"limitBytes\":33554432",
              "\"shortBudgets\":[{\"name\":\"harena\"",
              "{\"name\":\"a \\\"cache\\\"\",\"usedBytes\":" + 32 * MIB,
              "{\"name\":\"netty\"");
      assertThat(App.get(actuator.resolve("prometheus")).body())
          .contains("harena_service_limit_bytes{service=\"harena\"} 3.3554432E7")
          .contains("harena_arena_held_bytes{arena=\"netty\"");
      cache.free(hog);
    }
    assertThat(Warnings.all()).isEmpty();
  }

  static final class OwnRegistry {
    @Bean
    MeterRegistry registry() {
      return new SimpleMeterRegistry();
    }
  }

  @Test
  void metersBindToARegistryThatBootDoesNotManage() {
    try (App app = App.startBare(OwnRegistry.class, "harena.limit=2MB")) {
      assertThat(app.bean(MeterRegistry.class).get("harena.service.limit").gauge().value())
          .isEqualTo(2 * MIB);
    }
  }

  @Test
  void theDashboardServesOnItsPortUntilShutdown() throws Exception {
    URI snapshot;
    try (App app = App.startBare(NoBeans.class, "harena.limit=2MB", "harena.dashboard.port=0")) {
      snapshot = app.bean(Dashboard.class).uri().resolve("/api/snapshot");
      assertThat(App.get(snapshot).body()).contains("\"limitBytes\":2097152");
    }
    assertThatThrownBy(() -> App.get(snapshot)).isInstanceOf(IOException.class);
  }

  @Test
  void aStoppedContextFreesTheDashboardsPortUntilItStartsAgain() throws Exception {
    try (App first = App.startBare(NoBeans.class, "harena.name=first", "harena.dashboard.port=0")) {
      URI metrics = first.bean(Dashboard.class).uri().resolve("/metrics");
      first.context().stop();
      try (App second =
          App.startBare(NoBeans.class, "harena.dashboard.port=" + metrics.getPort())) {
        assertThat(App.get(second.bean(Dashboard.class).uri()).statusCode()).isEqualTo(200);
      }
      first.context().start();
      assertThat(App.get(metrics).body()).contains("harena_service_limit_bytes{service=\"first\"}");
    }
  }

  @Test
  void closingAChildContextLeavesItsParentsDashboard() throws Exception {
    try (App parent = App.startBare(NoBeans.class, "harena.dashboard.port=0")) {
      new SpringApplicationBuilder(App.HarenaAlone.class)
          .parent(parent.context())
          .web(WebApplicationType.NONE)
          .run()
          .close();

      assertThat(App.get(parent.bean(Dashboard.class).uri()).statusCode()).isEqualTo(200);
    }
  }

  static final class Client {
    @Bean
    HttpClient client() {
      return HttpClient.newConnection();
    }
  }

  @Test
  void reactorsAllocatorGaugesReportHarenaWhereItsMetricsAreOn() {
    MeterRegistry registry = new SimpleMeterRegistry();
    Metrics.addRegistry(registry);
    DisposableServer server =
        HttpServer.create().host("127.0.0.1").handle((request, reply) -> reply.send()).bindNow();
    try (App app = App.startBare(Client.class)) {
      HttpClient client = app.bean(HttpClient.class).remoteAddress(server::address);
      client.get().response().block();
      assertThat(allocatorGauge(registry, "used.direct")).isNull();

      client.metrics(true, uri -> "/").get().response().block();
      ArenaByteBufAllocator allocator = app.bean(ArenaByteBufAllocator.class);
      ByteBuf direct = allocator.directBuffer(8 * MIB);
      ByteBuf heap = allocator.heapBuffer(2 * MIB);
      assertThat(allocatorGauge(registry, "used.direct").value()).isGreaterThan(8 * MIB);
      assertThat(allocatorGauge(registry, "used.heap").value()).isBetween(2.0 * MIB, 4.0 * MIB);
      assertThat(allocatorGauge(registry, "active.direct").value()).isGreaterThanOrEqualTo(8 * MIB);
      direct.release();
      heap.release();
      assertThat(allocatorGauge(registry, "active.direct").value()).isLessThan(MIB);
    } finally {
      server.disposeNow();
      Metrics.removeRegistry(registry);
    }
    assertThat(allocatorGauge(Metrics.globalRegistry, "used.direct")).isNull();
  }

  @Test
  void theyAppearForAServerToo() throws Exception {
    try (App app = App.startBare(NoBeans.class)) {
      HttpServer metered = HttpServer.create().host("127.0.0.1").metrics(true, uri -> "/");
      DisposableServer server =
          app.bean(Transports.class)
              .server(metered)
              .handle((request, reply) -> reply.send())
              .bindNow();
      try {
        App.get(URI.create("http://127.0.0.1:" + server.port()));
        assertThat(allocatorGauge(Metrics.globalRegistry, "used.direct")).isNotNull();
      } finally {
        server.disposeNow();
      }
    }
  }

  private static Gauge allocatorGauge(MeterRegistry registry, String name) {
    return registry
        .find("reactor.netty.bytebuf.allocator." + name + ".memory")
        .tagKeys("id")
        .tag("type", "harena")
        .gauge();
  }

  @Test
  void aTakenDashboardPortIsNamed() throws Exception {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String property = "harena.dashboard.port=" + taken.getLocalPort();
      assertThatThrownBy(() -> App.startBare(NoBeans.class, property))
          .rootCause()
          .hasMessageContainingAll("harena.dashboard.port", "in use");
    }
  }
}

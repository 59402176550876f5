package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.harena.concurrent.ArenaService;
import io.harena.metrics.Http.Response;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.function.Supplier;
import org.agrona.LangUtil;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class DashboardRoutesTest {
  private final ArenaService service = ArenaService.builder().build();
  private Dashboard dashboard;

  @BeforeEach
  void start() throws IOException {
    dashboard = Dashboard.start(service, 0);
  }

  @AfterEach
  void close() {
    dashboard.close();
    service.close();
  }

  @ParameterizedTest
  @CsvSource({
    "/, text/html; charset=utf-8, <!doctype html>",
    "/page.css, text/css; charset=utf-8, #lost",
    "/page.js, text/javascript; charset=utf-8, api/snapshot",
    "/uplot.css, text/css; charset=utf-8, .uplot",
    "/uplot.js, text/javascript; charset=utf-8, uPlot",
    "/api/snapshot, application/json, usedBytes",
    "/metrics?any=query, text/plain; version=0.0.4; charset=utf-8, harena_service_used_bytes"
  })
  void eachRouteAnswersGetAndHead(String path, String type, String content) throws IOException {
    Response get = Http.get(dashboard, path);
    Response head = Http.request(dashboard, "HEAD", path, "Host: localhost");

    assertThat(get.body()).contains(content);
    assertThat(get.headers())
        .containsEntry("Content-Length", "" + get.body().getBytes(StandardCharsets.UTF_8).length);
    assertThat(head.body()).isEmpty();
    for (Response each : List.of(get, head)) {
      assertThat(each.status()).isEqualTo(200);
      assertThat(each.headers())
          .containsEntry("Content-Type", type)
          .containsEntry("Cache-Control", "no-store")
          .containsEntry("X-Content-Type-Options", "nosniff");
      assertThat(each.headers().get("Content-Security-Policy")).contains("default-src 'self'");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"/api", "/metrics/", "/Routes.class", "/../Routes.class", "/%3Cb%3E"})
  void anyOtherPathIsNotFoundAndNotEchoed(String path) throws IOException {
    Response response = Http.get(dashboard, path);
    assertThat(response.status()).isEqualTo(404);
    assertThat(response.body()).isEqualTo("try /, /api/snapshot, /api/holders or /metrics\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"})
  void anyOtherMethodIsNotAllowed(String method) throws IOException {
    Response response = Http.request(dashboard, method, "/api/snapshot", "Host: localhost");
    assertThat(response.status()).isEqualTo(405);
    assertThat(response.headers()).containsEntry("Allow", "GET, HEAD");
  }

  @ParameterizedTest
  @ValueSource(strings = {"localhost", "LocalHost:8080", "127.0.0.1:1", "127.8.9.10", "[::1]:9090"})
  void loopbackHostsAreServed(String host) throws IOException {
    assertThat(Http.request(dashboard, "GET", "/", "Host: " + host).status()).isEqualTo(200);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "other.example",
        "localhost.other.example",
        "127.0.0.1.other.example",
        "localhost:80@other.example",
        "localhost, other.example",
        "192.0.2.1"
      })
  void foreignHostsAreRefused(String host) throws IOException {
    assertRefused("Host: " + host);
  }

  @Test
  void missingAndDoubledHostsAreRefused() throws IOException {
    assertRefused();
    assertRefused("Host: localhost", "Host: localhost");
    assertRefused("Host: localhost", "host: other.example");
    assertRefused("Host: other.example", "Host: localhost");
  }

  static List<Throwable> failures() {
    return List.of(
        new IllegalStateException("planned failure"),
        new NoClassDefFoundError("planned failure"),
        new IOException("planned failure"));
  }

  @ParameterizedTest
  @MethodSource("failures")
  void anAnswerThatCannotBeMadeIsAnErrorThatSaysWhy(Throwable failure) throws IOException {
    Supplier<String> broken =
        () -> {
          LangUtil.rethrowUnchecked(failure);
          return "";
        };
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    server.createContext("/", new Routes(true, () -> "{}", () -> "{}", broken));
    server.start();
    try {
      URI uri = URI.create("http://127.0.0.1:" + server.getAddress().getPort() + "/metrics");
      HttpURLConnection connection = (HttpURLConnection) uri.toURL().openConnection();
      connection.setRequestProperty("Connection", "close");
      assertThat(connection.getResponseCode()).isEqualTo(500);
      assertThat(connection.getErrorStream())
          .asString(StandardCharsets.UTF_8)
          .contains("planned failure");
      assertThat(uri.resolve("/api/snapshot").toURL().openStream()).hasContent("{}");
    } finally {
      server.stop(0);
    }
  }

  private void assertRefused(String... headers) throws IOException {
    for (String path : List.of("/", "/api/snapshot", "/metrics")) {
      Response response = Http.request(dashboard, "GET", path, headers);
      assertThat(response.status()).as(path).isEqualTo(403);
      assertThat(response.body()).startsWith("the Host header must be").hasLineCount(1);
    }
  }
}

package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.harena.core.Budget;
import io.harena.core.Pressure;
import io.harena.spring.App.NoBeans;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A gateway whose clients ask for far more than its limit, and then do not read. */
class SlowReadersTest {
  private static final int LIMIT = 64 << 20;

  /** Each would keep 0.8 MiB, and may make one read of 64 KiB after the throttle has closed. */
  private static final int READERS = 112;

  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Socket> readers = new ArrayList<>();
  private HttpServer backend;

  @BeforeEach
  void startBackend() throws IOException {
    backend =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 2 * READERS);
    backend.createContext("/", SlowReadersTest::sendBytes);
    backend.setExecutor(threads);
    backend.start();
  }

  @AfterEach
  void stopBackend() throws IOException {
    hangUp();
    backend.stop(0);
    threads.shutdownNow();
  }

  /** The path is the number of KiB. */
  private static void sendBytes(HttpExchange exchange) throws IOException {
    try (exchange) {
      int kibibytes = Integer.parseInt(exchange.getRequestURI().getPath().substring(1));
      byte[] piece = "x".repeat(16 << 10).getBytes(StandardCharsets.US_ASCII);
      exchange.sendResponseHeaders(200, 1024L * kibibytes);
      for (int sent = 0; sent < kibibytes; sent += 16) {
        exchange.getResponseBody().write(piece);
      }
    }
  }

  @Test
  void itHoldsItsLimitAnswersAfterwardsAndGivesTheMemoryBack() throws Exception {
    long before = DefaultAllocator.allocations();
    try (App app = startGateway(false)) {
      Budget budget = app.service().budget();
      stall(app);
      await().atMost(PATIENCE).until(() -> budget.refusals() > 0);

      assertRecovers(app);
    }
    assertThat(DefaultAllocator.allocations()).isEqualTo(before);
    assertThat(Warnings.ofHarena()).allMatch(line -> line.contains("a request was refused"));
  }

  @Test
  void withTheThrottleNothingIsRefused() throws Exception {
    try (App app = startGateway(true)) {
      Budget budget = app.service().budget();
      stall(app);
      await()
          .atMost(PATIENCE)
          .during(Duration.ofSeconds(1))
          .until(() -> budget.pressure() != Pressure.NORMAL);

      assertRecovers(app);
      assertThat(budget.refusals()).isZero();
    }
    assertThat(Warnings.ofHarena()).isEmpty();
  }

  @Test
  void shuttingDownOnStalledReadersIsNoLeak() throws Exception {
    try (App app = startGateway(true)) {
      stall(app);
      await().atMost(PATIENCE).until(() -> app.service().snapshot().usedBytes() > LIMIT / 2);
    }
    assertThat(Warnings.ofHarena()).isEmpty();
  }

  @Test
  void stalledReadersAreShedWhileOthersAreServed() throws Exception {
    try (App app = startGateway(true, "300ms")) {
      stall(app);
      await().atMost(PATIENCE).until(() -> !Warnings.ofHarena().isEmpty());
      await().atMost(PATIENCE).until(() -> app.service().snapshot().usedBytes() < LIMIT * 6L / 10);

      assertThat(app.get("/1024").body()).hasSize(1 << 20);
      assertThat(app.service().budget().refusals()).isZero();
      assertThat(Warnings.ofHarena())
          .allMatch(line -> line.contains("closed a connection"))
          .allMatch(line -> line.contains("local 127.0.0.1:" + app.port()));
    }
  }

  private App startGateway(boolean throttle) {
    return startGateway(throttle, "0");
  }

  private App startGateway(boolean throttle, String shedAfter) {
    String route = "spring.cloud.gateway.server.webflux.routes[0].";
    return App.start(
        NoBeans.class,
        "harena.limit=" + LIMIT,
        "harena.idle-timeout=200ms",
        "harena.read-throttle=" + throttle,
        "harena.shed-after=" + shedAfter,
        // With no quiet period, a busy loop of Netty's can end without closing its channels.
        "spring.reactor.netty.shutdown-quiet-period=100ms",
        "spring.lifecycle.timeout-per-shutdown-phase=200ms",
        route + "id=backend",
        route + "predicates[0]=Path=/**",
        route + "uri=http://127.0.0.1:" + backend.getAddress().getPort());
  }

  private void stall(App app) throws IOException {
    for (int i = 0; i < READERS; i++) {
      Socket reader = new Socket();
      readers.add(reader);
      reader.setReceiveBufferSize(4096);
      reader.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), app.port()));
      reader
          .getOutputStream()
          .write(
              "GET /65536 HTTP/1.1\r\nHost: gateway\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
    }
  }

  private void hangUp() throws IOException {
    for (Socket reader : readers) {
      reader.close();
    }
  }

  private void assertRecovers(App app) throws Exception {
    Budget budget = app.service().budget();
    hangUp();
    await()
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(app.service().snapshot().liveAllocations()).isZero());

    assertThat(app.get("/1024").body()).isEqualTo("x".repeat(1 << 20));
    await().atMost(PATIENCE).untilAsserted(() -> assertThat(budget.heldBytes()).isZero());
    assertThat(budget.peakBytes()).isBetween(LIMIT * 3L / 4, (long) LIMIT);
  }
}

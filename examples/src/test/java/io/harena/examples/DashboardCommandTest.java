package io.harena.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class DashboardCommandTest {
  private static ServerSocket anyPort() throws IOException {
    return new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }

  @Test
  void runsEveryWorkloadAndReclaimsAndThenStops() throws Exception {
    int port;
    try (ServerSocket socket = anyPort()) {
      port = socket.getLocalPort();
    }
    Future<DemoRun> run =
        CompletableFuture.supplyAsync(
            () -> DemoRun.of("dashboard", "--port", "" + port, "--seconds", "10"));
    URI metrics = URI.create("http://127.0.0.1:" + port + "/metrics");

    await()
        .atMost(Duration.ofSeconds(20))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              try (InputStream body = metrics.toURL().openStream()) {
                String text = new String(body.readAllBytes(), StandardCharsets.UTF_8);
                for (String arena : List.of("feed", "netty", "scratch", "cache")) {
                  assertThat(text)
                      .containsPattern(
                          "harena_arena_allocations_total\\{arena=\"" + arena + "\".*} [1-9]");
                }
                assertThat(text).containsPattern("harena_reclaim_freed_bytes_total.*} [1-9]");
              }
            });
    assertThat(run.get().status()).isZero();
    assertThat(run.get().out().strip()).isEqualTo("dashboard: " + metrics.resolve("/"));
  }

  @Test
  void aTakenOrImpossiblePortIsOneLine() throws Exception {
    try (ServerSocket taken = anyPort()) {
      for (int port : new int[] {taken.getLocalPort(), 70_000}) {
        DemoRun run = DemoRun.of("dashboard", "--port", "" + port);
        assertThat(run.status()).isNotZero();
        assertThat(run.err()).hasLineCount(1).contains("port " + port);
      }
    }
  }
}

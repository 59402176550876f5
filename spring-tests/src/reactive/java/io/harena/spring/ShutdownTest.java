package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.netty.ArenaByteBufAllocator;
import io.harena.spring.App.NoBeans;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.RestController;
import reactor.core.publisher.Mono;

class ShutdownTest {
  @RestController
  static final class Slow {
    final CompletableFuture<String> answer = new CompletableFuture<>();
    volatile boolean asked;

    @GetMapping("/slow")
    Mono<String> slow() {
      asked = true;
      return Mono.fromFuture(answer);
    }
  }

  @Test
  void aRequestInFlightIsAnsweredAndAHalfSentOneIsNoLeak() throws Exception {
    App app = App.start(Slow.class, "spring.reactor.netty.shutdown-quiet-period=2s");
    Slow slow = app.bean(Slow.class);
    int port = app.port();
    try (Socket halfSent = new Socket(InetAddress.getLoopbackAddress(), port)) {
      halfSent.getOutputStream().write("GET /slow HT".getBytes(StandardCharsets.US_ASCII));
      await().until(() -> app.service().snapshot().liveAllocations() > 0);
      FutureTask<HttpResponse<String>> inFlight = new FutureTask<>(() -> app.get("/slow"));
      new Thread(inFlight).start();
      await().until(() -> slow.asked);

      CompletableFuture<Void> closing = CompletableFuture.runAsync(app::close);
      await().until(() -> !accepts(port));
      assertThat(closing).isNotDone();
      slow.answer.complete("done");

      assertThat(inFlight.get().body()).isEqualTo("done");
      closing.get();
    }
    assertThat(Warnings.all()).isEmpty();
  }

  private static boolean accepts(int port) {
    try (Socket probe = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return probe.isConnected();
    } catch (IOException refused) {
      return false;
    }
  }

  @Test
  void aRealLeakIsReported() {
    ByteBuf leaked;
    try (App app = App.startBare(NoBeans.class)) {
      leaked = app.bean(ArenaByteBufAllocator.class).directBuffer(100);
    }
    assertThat(Warnings.ofHarena()).singleElement().asString().contains("'netty' closed with");
    leaked.release();
  }
}

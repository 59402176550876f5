package io.harena.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpServer;
import io.harena.core.ArenaExhaustedException;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ArenaOutOfMemoryError;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpClient.Version;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.cloud.gateway.route.RouteLocator;
import org.springframework.cloud.gateway.route.builder.RouteLocatorBuilder;
import org.springframework.context.annotation.Bean;
import org.springframework.core.io.buffer.DataBuffer;
import org.springframework.core.io.buffer.DataBufferUtils;
import org.springframework.core.io.buffer.NettyDataBufferFactory;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.http.server.reactive.ServerHttpResponse;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.RequestMapping;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.reactive.function.BodyInserters;
import org.springframework.web.reactive.function.client.WebClient;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.core.scheduler.Schedulers;

/** One application at its limit, which reaches itself through WebClient and through a gateway. */
class RefusalTest {
  private static final int LIMIT = 4 << 20;
  private static final Map<String, String> TOO_LARGE = Map.of("text", "x".repeat(LIMIT));
  private static final Duration PATIENCE = Duration.ofSeconds(20);
  private static final String SECRET = "another client";

  private static final Queue<ByteBuf> HELD = new ConcurrentLinkedQueue<>();

  private static HttpServer backend;
  private static App app;
  private static ArenaByteBufAllocator allocator;

  /** Holds a request that has been read, until the test has filled the arena. */
  private static volatile Sinks.Empty<Void> gate;

  @RestController
  static class Routes {
    private final WebClient client;

    Routes(WebClient.Builder builder) {
      client = builder.build();
    }

    static Mono<Map<String, String>> offThread() {
      return Mono.fromCallable(() -> TOO_LARGE).subscribeOn(Schedulers.boundedElastic());
    }

    private WebClient.RequestBodySpec call(ServerHttpRequest from, String path) {
      return client.post().uri(from.getURI().resolve(path));
    }

    @RequestMapping("/ok")
    String ok() {
      return "ok";
    }

    @RequestMapping("/reply")
    Map<String, String> reply(ServerHttpResponse response) {
      response.getHeaders().set("Content-Encoding", "gzip");
      return TOO_LARGE;
    }

    @RequestMapping("/reply-off-thread")
    Mono<Map<String, String>> replyOffThread() {
      return offThread();
    }

    @RequestMapping("/reply-after-call")
    Mono<Map<String, String>> replyAfterCall(ServerHttpRequest request) {
      return call(request, "/ok").retrieve().bodyToMono(String.class).map(unused -> TOO_LARGE);
    }

    @RequestMapping("/controller")
    void controller() {
      allocator.directBuffer(LIMIT + 1);
    }

    @RequestMapping("/future")
    CompletableFuture<ByteBuf> future() {
      return CompletableFuture.supplyAsync(() -> allocator.directBuffer(LIMIT + 1));
    }

    @RequestMapping("/own-arena")
    void ownArena() {
      throw new ArenaExhaustedException(SECRET);
    }

    @RequestMapping("/call")
    Mono<String> encode(ServerHttpRequest request) {
      return call(request, "/ok").bodyValue(TOO_LARGE).retrieve().bodyToMono(String.class);
    }

    @RequestMapping("/call-off-thread")
    Mono<String> encodeOffThread(ServerHttpRequest request) {
      return call(request, "/ok").body(offThread(), Map.class).retrieve().bodyToMono(String.class);
    }

    /** The transport copies a heap buffer, so this is refused inside Netty's write. */
    private static Flux<DataBuffer> onHeap() {
      return Flux.just(new NettyDataBufferFactory(allocator).wrap(new byte[LIMIT + 1]));
    }

    @RequestMapping("/call-write")
    Mono<String> write(ServerHttpRequest request) {
      return call(request, "/never")
          .body(BodyInserters.fromDataBuffers(onHeap()))
          .retrieve()
          .bodyToMono(String.class);
    }

    /** Reactor Netty does not listen to the write of a request that has no body. */
    @RequestMapping("/gated-call")
    Mono<String> gatedCall(ServerHttpRequest request) {
      URI ok = request.getURI().resolve("/ok");
      return gate.asMono()
          .then(client.get().uri(ok).retrieve().bodyToMono(String.class))
          .doOnError(refusal -> release());
    }

    @RequestMapping("/gated-committed")
    Flux<Map<String, String>> gatedCommitted() {
      return Flux.concat(Mono.just(Map.of("text", "first")), gated());
    }

    @RequestMapping("/call-join")
    Mono<DataBuffer> join() {
      URI large = URI.create("http://127.0.0.1:" + backend.getAddress().getPort());
      return DataBufferUtils.join(client.get().uri(large).retrieve().bodyToFlux(DataBuffer.class));
    }

    @RequestMapping("/never")
    Mono<Void> never(ServerHttpRequest request) {
      return Mono.never();
    }

    @RequestMapping("/committed")
    Flux<Map<String, String>> committed() {
      return Flux.concat(Mono.just(Map.of("text", "first")), offThread());
    }

    @RequestMapping("/gated")
    Mono<Map<String, String>> gated() {
      return gate.asMono().then(offThread());
    }

    @Bean
    RouteLocator routes(RouteLocatorBuilder routes) {
      return routes
          .routes()
          .route(
              route ->
                  route
                      .path("/gateway")
                      .filters(
                          filters ->
                              filters
                                  .retry(2)
                                  .changeRequestUri(
                                      call ->
                                          Optional.of(call.getRequest().getURI().resolve("/ok"))))
                      .uri("http://127.0.0.1"))
          .build();
    }
  }

  @RestController
  static class Talkative {
    @RequestMapping("/talkative")
    Mono<Map<String, String>> reply() {
      return Mono.fromCallable(() -> allocator.directBuffer(LIMIT / 2)).thenReturn(Map.of());
    }

    /** Spring passes the first cause that is an exception. */
    @ExceptionHandler
    String print(Exception exception) {
      return exception.getMessage();
    }
  }

  static final class Beans extends Routes {
    Beans(WebClient.Builder builder) {
      super(builder);
    }

    @Bean
    Talkative talkative() {
      return new Talkative();
    }
  }

  @BeforeAll
  static void start() throws IOException {
    backend = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    backend.createContext(
        "/",
        exchange -> {
          try (exchange) {
            exchange.sendResponseHeaders(200, 2 * LIMIT);
            exchange.getResponseBody().write(new byte[2 * LIMIT]);
          }
        });
    backend.start();
    app =
        App.start(
            Beans.class,
            "harena.limit=" + LIMIT,
            "harena.liveness-timeout=1s",
            "management.server.port=0",
            "management.server.address=127.0.0.1",
            "management.endpoint.health.probes.enabled=true",
            "server.http2.enabled=true",
            "server.shutdown=immediate",
            "server.error.include-message=always",
            "spring.web.error.include-message=always");
    allocator = app.bean(ArenaByteBufAllocator.class);
  }

  @AfterEach
  void nothingLeaks() {
    release();
    await()
        .pollDelay(Duration.ZERO)
        .atMost(PATIENCE)
        .untilAsserted(() -> assertThat(allocator.arena().stats().liveAllocations()).isZero());
  }

  @AfterAll
  static void stop() {
    app.close();
    backend.stop(0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/reply",
        "/reply-off-thread",
        "/reply-after-call",
        "/controller",
        "/future",
        "/own-arena",
        "/call",
        "/call-off-thread",
        "/call-write",
        "/call-join"
      })
  void aRefusedRequestGetsAnEmpty503(String path) throws Exception {
    for (Version version : Version.values()) {
      HttpResponse<String> response = ask(version, path, 0).get();

      assertThat(response.statusCode()).isEqualTo(503);
      assertThat(response.version()).isEqualTo(version);
      assertThat(response.body()).isEmpty();
      assertThat(response.headers().firstValue("Content-Encoding")).isEmpty();
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReplyThatHasBegunIsCutOff(Version version) throws Exception {
    assertThatThrownBy(ask(version, "/committed", 0)::get).hasCauseInstanceOf(IOException.class);
  }

  @ParameterizedTest
  @CsvSource({"HTTP_1_1, /gated", "HTTP_2, /gated", "HTTP_2, /gated-committed"})
  void withNoRoomForA503OrAResetTheConnectionCloses(Version version, String path) throws Exception {
    assertThatThrownBy(askAndFill(version, path)::get).hasCauseInstanceOf(IOException.class);
  }

  @Test
  void aCallWithNoRoomForItsHeaderFails() throws Exception {
    assertThat(askAndFill(Version.HTTP_1_1, "/gated-call").get().statusCode()).isEqualTo(503);
  }

  @ParameterizedTest
  @EnumSource
  void anUploadThatRetryCannotKeepEnds(Version version) throws Exception {
    // Whether the client sees the 503 depends on how much it has sent by then.
    try {
      assertThat(ask(version, "/gateway", 2 * LIMIT).get().statusCode()).isEqualTo(503);
    } catch (ExecutionException closed) {
      assertThat(closed).hasCauseInstanceOf(IOException.class);
    }
  }

  @Test
  void anExceptionHandlerLearnsNothingOfOtherClients() throws Exception {
    HELD.add(allocator.directBuffer(LIMIT / 2 + 1).touch(SECRET));

    assertThat(ask(Version.HTTP_1_1, "/talkative", 0).get().body())
        .isEqualTo("the memory limit is reached");
  }

  @Test
  void codeThatExpectsTheErrorStillGetsIt() {
    Mono<String> inside =
        Mono.fromCallable(
            () -> {
              try {
                return allocator.directBuffer(LIMIT + 1).toString();
              } catch (ArenaOutOfMemoryError expected) {
                return "caught";
              }
            });
    Mono<String> signalled =
        Mono.fromFuture(
                () ->
                    CompletableFuture.completedFuture(LIMIT + 1)
                        .thenApply(bytes -> allocator.directBuffer(bytes).toString()))
            .onErrorReturn(ArenaOutOfMemoryError.class, "caught");

    assertThat(inside.block()).isEqualTo("caught");
    assertThat(signalled.block()).isEqualTo("caught");
    assertThat(catchAroundAChain()).isEqualTo("caught");
  }

  private static String catchAroundAChain() {
    try {
      return Mono.fromCallable(() -> allocator.directBuffer(LIMIT + 1).toString()).block();
    } catch (OutOfMemoryError expected) {
      return "caught";
    }
  }

  @Test
  void anIdleInstanceThatHasLeakedIsDownUntilMemoryIsFreed() throws Exception {
    String port = app.context().getEnvironment().getProperty("local.management.port");
    URI liveness = URI.create("http://127.0.0.1:" + port + "/actuator/health/liveness");
    fill();
    await().atMost(PATIENCE).until(() -> App.get(liveness).body().contains("DOWN"));
    release();
    await().atMost(PATIENCE).until(() -> App.get(liveness).body().contains("UP"));
  }

  private static CompletableFuture<HttpResponse<String>> askAndFill(Version version, String path)
      throws Exception {
    gate = Sinks.empty();
    var response = ask(version, path, 0);
    await()
        .atMost(PATIENCE)
        .until(
            () ->
                gate.currentSubscriberCount() == 1
                    && allocator.arena().stats().liveAllocations() == 0);
    fill();
    gate.tryEmitEmpty();
    return response;
  }

  /** Leaves no room for a buffer of any size. */
  private static void fill() {
    for (int size = 1 << 20; size > 0; size = size * 15 / 16) {
      try {
        while (true) {
          HELD.add(allocator.directBuffer(size));
        }
      } catch (ArenaOutOfMemoryError full) {
        // A smaller one may still fit.
      }
    }
  }

  private static void release() {
    for (ByteBuf buffer = HELD.poll(); buffer != null; buffer = HELD.poll()) {
      buffer.release();
    }
  }

  /** Posts on a connection of its own. A client would repeat a GET whose connection closed. */
  private static CompletableFuture<HttpResponse<String>> ask(
      Version version, String path, int bytes) throws Exception {
    URI base = URI.create("http://127.0.0.1:" + app.port());
    HttpClient client = HttpClient.newBuilder().version(version).build();
    // Without TLS, HTTP/2 begins with the upgrade of a request that has no body.
    client.send(
        HttpRequest.newBuilder(base.resolve("/ok")).timeout(PATIENCE).build(),
        BodyHandlers.discarding());
    return client
        .sendAsync(
            HttpRequest.newBuilder(base.resolve(path))
                .POST(BodyPublishers.ofByteArray(new byte[bytes]))
                .build(),
            BodyHandlers.ofString())
        .orTimeout(PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }
}

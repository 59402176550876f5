package io.harena.examples.http;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.Socket;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HttpServerTest {
  private static final HttpClient CLIENT = HttpClient.newHttpClient();

  private final ArenaService service = ArenaService.builder().limit(32 << 20).build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private HttpServer server;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.start(allocator, service.scopes("scratch"), 0);
  }

  @AfterEach
  void usedTheAllocatorAndReleasedEverything() {
    server.close();
    try (service) {
      assertThat(allocator.arena().stats().allocations()).isPositive();
      assertThat(allocator.arena().stats().liveAllocations()).isZero();
    }
  }

  @Test
  void greets() throws Exception {
    assertThat(get("/?query=ignored").body()).asString(US_ASCII).isEqualTo("Hello from Harena\n");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 8193, 16 << 20})
  void givesTheBytesAskedFor(int count) throws Exception {
    String expected = "0123456789abcdef".repeat(count / 16 + 1).substring(0, count);

    assertThat(Arrays.mismatch(get("/bytes/" + count).body(), expected.getBytes(US_ASCII)))
        .isEqualTo(-1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "-1", "x", "16777217", "99999999999"})
  void refusesABadCountAndGivesTheLimit(String count) throws Exception {
    HttpResponse<byte[]> response = get("/bytes/" + count);

    assertThat(response.statusCode()).isEqualTo(400);
    assertThat(response.body()).asString(US_ASCII).contains("16777216");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 100, 1 << 20})
  void echoes(int length) throws Exception {
    byte[] body = new byte[length];
    new Random(length).nextBytes(body);
    HttpRequest request = to("/echo").POST(BodyPublishers.ofByteArray(body)).build();

    assertThat(CLIENT.send(request, BodyHandlers.ofByteArray()).body()).isEqualTo(body);
  }

  @ParameterizedTest
  @CsvSource({"a|bb||c|, c||bb|a|", "a|b, ba|", "'', ''"})
  void reversesLines(String body, String expected) throws Exception {
    HttpRequest request = to("/tac").POST(BodyPublishers.ofString(body.replace('|', '\n'))).build();

    assertThat(CLIENT.send(request, BodyHandlers.ofString()).body())
        .isEqualTo(expected.replace('|', '\n'));
    assertThat(service.scopes("scratch").stats().frees()).isOne();
  }

  @Test
  void knowsNoOtherRoute() throws Exception {
    assertThat(get("/echo").statusCode()).isEqualTo(404);
  }

  @Test
  void refusesABodyOverTheLimit() throws IOException {
    assertThat(
            exchange("POST /echo HTTP/1.1\r\nConnection: close\r\nContent-Length: 1048577\r\n\r\n"))
        .startsWith("HTTP/1.1 413");
  }

  @Test
  void hangsUpOnAMalformedRequest() throws IOException {
    assertThat(exchange("not http\r\n\r\n")).startsWith("HTTP/1.1 400");
  }

  @Test
  void servesASmallRequestWhileMemoryIsShort() throws Exception {
    ByteBuf ballast = allocator.directBuffer(25 << 20);
    assertThat(get("/").statusCode()).isEqualTo(200);
    ballast.release();
  }

  @Test
  void pausesAConnectionWhileThereIsNoRoom() throws Exception {
    ByteBuf ballast = allocator.directBuffer(31 << 20);
    var response = CLIENT.sendAsync(to("/").build(), BodyHandlers.discarding());
    await().during(Duration.ofMillis(300)).until(() -> !response.isDone());

    ballast.release();

    assertThat(response.get().statusCode()).isEqualTo(200);
  }

  private HttpRequest.Builder to(String path) {
    return HttpRequest.newBuilder(server.uri().resolve(path));
  }

  private HttpResponse<byte[]> get(String path) throws Exception {
    return CLIENT.send(to(path).build(), BodyHandlers.ofByteArray());
  }

  /** Returns all that the server says before it hangs up. */
  private String exchange(String request) throws IOException {
    try (Socket socket = new Socket(server.uri().getHost(), server.uri().getPort())) {
      socket.setSoTimeout(10_000);
      socket.getOutputStream().write(request.getBytes(US_ASCII));
      return new String(socket.getInputStream().readAllBytes(), US_ASCII);
    }
  }
}

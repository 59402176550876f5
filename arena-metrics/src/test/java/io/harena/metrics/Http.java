package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A client on bare sockets, because the JDK's would neither misbehave nor leave threads alone. */
final class Http {
  static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .enable(JsonParser.Feature.STRICT_DUPLICATE_DETECTION);

  record Response(int status, Map<String, String> headers, String body) {}

  private Http() {}

  static Response get(Dashboard dashboard, String path) throws IOException {
    return request(dashboard, "GET", path, "Host: localhost");
  }

  static JsonNode snapshot(Dashboard dashboard) throws IOException {
    return JSON.readTree(get(dashboard, "/api/snapshot").body());
  }

  static Response request(Dashboard dashboard, String method, String path, String... headers)
      throws IOException {
    String head = Stream.of(headers).map(each -> each + "\r\n").collect(Collectors.joining());
    String request = method + " " + path + " HTTP/1.1\r\n" + head + "Connection: close\r\n\r\n";
    try (Socket socket = send(dashboard, request)) {
      return parse(new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8));
    }
  }

  /** Connects and writes, and leaves the rest to the caller. */
  static Socket send(Dashboard dashboard, String text) throws IOException {
    Socket socket = new Socket();
    socket.setSoTimeout(15_000);
    socket.setReceiveBufferSize(16_384);
    socket.connect(new InetSocketAddress(dashboard.uri().getHost(), dashboard.uri().getPort()));
    socket.getOutputStream().write(text.getBytes(StandardCharsets.UTF_8));
    return socket;
  }

  private static Response parse(String answer) {
    assertThat(answer).startsWith("HTTP/1.1 ");
    String[] parts = answer.split("\r\n\r\n", 2);
    Map<String, String> headers = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    parts[0]
        .lines()
        .skip(1)
        .map(line -> line.split(": ", 2))
        .forEach(pair -> headers.put(pair[0], pair[1]));
    return new Response(Integer.parseInt(answer.substring(9, 12)), headers, parts[1]);
  }
}

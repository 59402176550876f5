package io.harena.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.examples.http.HttpServer;
import io.netty.buffer.ByteBufAllocator;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HttpCommandTest {
  @ParameterizedTest
  @ValueSource(strings = {"harena", "adaptive", "pooled"})
  void servesUntilTerminatedAndPrintsOneLine(String allocator, @TempDir Path directory)
      throws Exception {
    Path log = directory.resolve("log");
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> command =
        new ArrayList<>(List.of(java, "-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Demo.class.getName(), "http", "--port", "0", "--allocator", allocator));
    Process demo =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      String line =
          await()
              .atMost(Duration.ofMinutes(1))
              .until(() -> Files.readString(log), text -> text.endsWith("\n"));
      assertThat(line).matches("listening on http://127\\.0\\.0\\.1:[1-9]\\d*/\\R");
      URI uri = URI.create(line.substring("listening on ".length()).strip());
      try (InputStream body = uri.resolve("/bytes/20").toURL().openStream()) {
        assertThat(body).hasContent("0123456789abcdef0123");
      }

      demo.destroy();

      assertThat(demo.waitFor(30, TimeUnit.SECONDS)).isTrue();
      assertThat(Files.readString(log)).isEqualTo(line);
    } finally {
      demo.destroyForcibly();
    }
  }

  @Test
  void aTakenPortIsOneLine() throws IOException {
    try (ArenaService service = ArenaService.builder().build();
        HttpServer other =
            HttpServer.start(ByteBufAllocator.DEFAULT, service.scopes("scratch"), 0)) {
      int port = other.uri().getPort();
      DemoRun run = DemoRun.of("http", "--port", String.valueOf(port));

      assertThat(run.status()).isEqualTo(1);
      assertThat(run.out()).isEmpty();
      assertThat(run.err()).hasLineCount(1).startsWith("http: cannot listen on 127.0.0.1:" + port);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-1", "65536", "99999999999", "http", ""})
  void aBadPortIsOneLine(String port) {
    DemoRun run = DemoRun.of("http", "--port", port);

    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err().lines())
        .containsExactly("http: --port must be from 0 to 65535, not '" + port + "'");
  }

  @Test
  void anUnknownAllocatorIsOneLine() {
    DemoRun run = DemoRun.of("http", "--port", "0", "--allocator", "malloc");

    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err()).hasLineCount(1).contains("harena, adaptive or pooled", "malloc");
  }
}

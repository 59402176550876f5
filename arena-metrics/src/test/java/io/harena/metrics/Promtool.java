package io.harena.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.testing.Programs;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;

/** Prometheus's own checker. */
final class Promtool {
  private Promtool() {}

  static void assertAccepts(String input, String... arguments) throws Exception {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(0, Programs.find("promtool").toString());
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    try {
      try (OutputStream in = process.getOutputStream()) {
        in.write(input.getBytes(StandardCharsets.UTF_8));
      }
      String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertThat(process.waitFor()).as("%s said:%n%s", command, output).isZero();
    } finally {
      process.destroyForcibly();
    }
  }
}

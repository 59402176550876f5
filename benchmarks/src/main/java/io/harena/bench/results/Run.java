package io.harena.bench.results;

import io.netty.util.Version;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Objects;

/**
 * One use of {@code ./bench}.
 *
 * @param conditions the machine, Netty's version and the number of launches, in words
 */
public record Run(Instant started, Runtime.Version jdk, String conditions) {
  /** Returns a run that starts now, on this JVM. */
  public static Run here(int rounds) throws IOException {
    String conditions =
        String.format(
            Locale.ROOT,
            "%s, %d cores, %s, Netty %s, %s",
            processor(),
            Runtime.getRuntime().availableProcessors(),
            System.getProperty("os.name"),
            Objects.requireNonNull(Version.identify().get("netty-buffer")).artifactVersion(),
            rounds == 1 ? "one launch" : rounds + " launches");
    return new Run(Instant.now(), Runtime.version(), conditions);
  }

  private static String processor() throws IOException {
    Path info = Path.of("/proc/cpuinfo");
    return (Files.exists(info) ? Files.readAllLines(info) : List.<String>of())
        .stream()
            .filter(line -> line.startsWith("model name"))
            .map(line -> line.substring(line.indexOf(':') + 1).strip())
            .findFirst()
            .orElse(System.getProperty("os.arch"));
  }
}

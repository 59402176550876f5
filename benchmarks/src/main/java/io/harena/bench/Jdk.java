package io.harena.bench;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An installed JDK that benchmarks can fork. */
record Jdk(Path home, int feature) {
  static final Jdk CURRENT =
      new Jdk(Path.of(System.getProperty("java.home")), Runtime.version().feature());

  private static final Pattern VERSION = Pattern.compile("JAVA_VERSION=\"(\\d+)");

  /** Looks at this JVM, at {@code JDK25_HOME} and in {@code /usr/lib/jvm}. */
  static Optional<Jdk> atLeast(int feature) throws IOException {
    List<Path> homes =
        new ArrayList<>(
            List.of(CURRENT.home, Path.of(System.getenv().getOrDefault("JDK25_HOME", ""))));
    for (File home :
        Objects.requireNonNullElse(new File("/usr/lib/jvm").listFiles(), new File[0])) {
      homes.add(home.toPath());
    }
    for (Path home : homes) {
      Path release = home.resolve("release");
      Matcher version =
          VERSION.matcher(Files.isRegularFile(release) ? Files.readString(release) : "");
      if (version.find() && Integer.parseInt(version.group(1)) >= feature) {
        return Optional.of(new Jdk(home, Integer.parseInt(version.group(1))));
      }
    }
    return Optional.empty();
  }

  String java() {
    return home.resolve("bin").resolve("java").toString();
  }

  /** Returns the flags that give every allocator all the access to memory that it can use. */
  List<String> accessFlags() {
    return Lab.concat(
        List.of(
            "-XX:MaxDirectMemorySize=16g",
            "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
            "--add-opens=java.base/java.nio=ALL-UNNAMED",
            "-Dio.netty.tryReflectionSetAccessible=true"),
        Lab.concat(
            feature >= 22 ? List.of("--enable-native-access=ALL-UNNAMED") : List.of(),
            feature >= 23 ? List.of("--sun-misc-unsafe-memory-access=allow") : List.of()));
  }
}

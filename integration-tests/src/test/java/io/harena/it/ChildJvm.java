package io.harena.it;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a program in a JVM like this one, with only the options given. */
final class ChildJvm {
  private ChildJvm() {}

  /** Returns all that the program printed, after checking that it exited with 0. */
  static String run(Class<?> main, String... options) throws Exception {
    return run(main, List.of(options), List.of());
  }

  /** As {@link #run}, for a program that may crash: it leaves no dump in the working directory. */
  static String runRisky(Class<?> main, String... arguments) throws Exception {
    List<String> options =
        List.of(
            "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
            "-XX:-CreateCoredumpOnCrash",
            "-XX:ErrorFile=target/hs_err_%p.log",
            "-Dio.netty.leakDetection.level=disabled");
    return run(main, options, List.of(arguments));
  }

  private static String run(Class<?> main, List<String> options, List<String> arguments)
      throws Exception {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(arguments);
    Path log = Files.createTempFile("child", ".log");
    Process process =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
    try {
      int status = process.waitFor();
      String output = Files.readString(log).strip();
      assertThat(status).as(output).isZero();
      return output;
    } finally {
      process.destroyForcibly();
      Files.delete(log);
    }
  }

  /** Returns the calling process's resident set. Linux only. */
  static long residentMebibytes() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmRSS:"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) >> 10)
        .sum();
  }
}

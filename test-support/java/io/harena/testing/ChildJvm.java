package io.harena.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs a program in a JVM like this one, with only the options given. */
public final class ChildJvm {
  private static final List<String> RISKY =
      List.of(
          "--add-opens=java.base/jdk.internal.misc=ALL-UNNAMED",
          "-XX:-CreateCoredumpOnCrash",
          "-XX:ErrorFile=target/hs_err_%p.log",
          "-Dio.netty.leakDetection.level=disabled");

  private ChildJvm() {}

  /** Returns all that the program printed, after checking that it exited with 0. */
  public static String run(Class<?> main, String... options) throws Exception {
    return runUnder(List.of(), main, options);
  }

  /** As {@link #run}, with a command in front that runs its remaining arguments. */
  public static String runUnder(List<String> wrapper, Class<?> main, String... options)
      throws Exception {
    return run(wrapper, main, List.of(options), List.of());
  }

  public static boolean canRunUnder(List<String> wrapper) throws InterruptedException {
    List<String> command = new ArrayList<>(wrapper);
    command.add("true");
    try {
      return new ProcessBuilder(command).start().waitFor() == 0;
    } catch (IOException notInstalled) {
      return false;
    }
  }

  /** As {@link #run}, for a program that may crash: it leaves no dump in the working directory. */
  public static String runRisky(Class<?> main, String... arguments) throws Exception {
    return run(List.of(), main, RISKY, List.of(arguments));
  }

  public static String runRiskyWith(List<String> options, Class<?> main) throws Exception {
    return run(
        List.of(), main, Stream.concat(RISKY.stream(), options.stream()).toList(), List.of());
  }

  private static String run(
      List<String> wrapper, Class<?> main, List<String> options, List<String> arguments)
      throws Exception {
    List<String> command = new ArrayList<>(wrapper);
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
  public static long residentMebibytes() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmRSS:"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) >> 10)
        .sum();
  }
}

package io.harena.bench;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Child processes, and how much memory they hold. */
public final class Processes {
  private Processes() {}

  static Process start(List<String> command) throws IOException {
    return new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
  }

  static String outputOf(Process process) throws IOException {
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException("a child process exited with " + process.exitValue() + ": " + output);
    }
    return output.strip();
  }

  /** Runs a command and returns both its streams, which a failure's message has too. */
  static String allOutputOf(List<String> command) throws IOException {
    return outputOf(new ProcessBuilder(command).redirectErrorStream(true).start());
  }

  /** Runs a command that prints lines of numbers. */
  static List<double[]> figuresOf(List<String> command) {
    try {
      return outputOf(start(command))
          .lines()
          .map(line -> Stream.of(line.split(" ", -1)).mapToDouble(Double::parseDouble).toArray())
          .toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Does nothing on a system without {@code taskset}. */
  static void pinToOneCore(Process process) throws IOException {
    if (isOnPath("taskset")) {
      String pid = Long.toString(process.pid());
      String lastAllowed = allOutputOf(List.of("taskset", "-pc", pid)).replaceAll(".*\\D", "");
      allOutputOf(List.of("taskset", "-apc", lastAllowed, pid));
    }
  }

  static boolean isOnPath(String program) {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
        .anyMatch(directory -> Files.isExecutable(Path.of(directory, program)));
  }

  /** Returns a process's resident set, or NaN on a system without {@code /proc}. */
  public static double residentMebibytes(ProcessHandle process) {
    Path status = Path.of("/proc/" + process.pid() + "/status");
    if (!Files.exists(status)) {
      return Double.NaN;
    }
    try (Stream<String> lines = Files.lines(status)) {
      return lines
          .filter(line -> line.startsWith("VmRSS:"))
          .mapToDouble(line -> Long.parseLong(line.replaceAll("\\D", "")) / 1024.0)
          .sum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

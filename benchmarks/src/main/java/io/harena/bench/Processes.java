package io.harena.bench;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** Child processes, and what the system tells of this one. */
public final class Processes {
  static final Path ROOT = Path.of(System.getProperty("harena.root", ".")).toAbsolutePath();
  static final String JAVA = System.getProperty("java.home") + "/bin/java";
  static final String CLASS_PATH = System.getProperty("java.class.path");

  /** Runs a command and returns both its streams, which a failure's message has too. */
  static String outputOf(String... command) throws IOException {
    Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(command[0] + " exited with " + process.exitValue() + ": " + output);
    }
    return output.strip();
  }

  static boolean isOnPath(String program) {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator, -1))
        .anyMatch(directory -> Files.isExecutable(Path.of(directory, program)));
  }

  /** Returns this process's resident set, or NaN on a system without {@code /proc}. */
  public static double residentMebibytes() throws IOException {
    return Double.parseDouble(fact("/proc/self/status", "VmRSS", "NaN").replace("kB", "")) / 1024;
  }

  /** Returns a value from a file of {@code key: value} lines, which may not exist. */
  static String fact(String file, String key, String otherwise) throws IOException {
    Path path = Path.of(file);
    List<String> lines = Files.exists(path) ? Files.readAllLines(path) : List.of();
    return lines.stream()
        .filter(line -> line.startsWith(key))
        .map(line -> line.substring(line.indexOf(':') + 1).strip())
        .findFirst()
        .orElse(otherwise);
  }
}

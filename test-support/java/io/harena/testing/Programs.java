package io.harena.testing;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Assumptions;

/** Finds the programs that some tests need. */
public final class Programs {
  private Programs() {}

  /** Skips the calling test if the program is not on PATH, or fails it where it is required. */
  public static Path find(String name) {
    return Pattern.compile(File.pathSeparator)
        .splitAsStream(System.getenv().getOrDefault("PATH", ""))
        .map(directory -> Path.of(directory, name).toAbsolutePath())
        .filter(path -> Files.isRegularFile(path) && Files.isExecutable(path))
        .findFirst()
        .orElseGet(() -> missing(name + " is not on PATH"));
  }

  private static Path missing(String message) {
    if (Boolean.getBoolean("harena.requirePrograms")) {
      throw new AssertionError(message + ", and harena.requirePrograms is set");
    }
    // Surefire counts skips but does not print their reasons.
    System.err.println("Skipping a test: " + message);
    return Assumptions.abort(message);
  }
}

package io.harena.bench;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.netty.util.Version;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Prints and saves results, and keeps count of targets. A figure that is NaN was not measured. */
final class Report {
  final PrintStream out;
  String suite = "";

  private final @Nullable Path file;
  private final String run;
  private final List<String> missed = new ArrayList<>();
  private final List<String> hits = new ArrayList<>();

  /** Creates the file or checks the one that is there, so that a bad path costs no run. */
  Report(PrintStream out, @Nullable Path file, int launches) throws IOException {
    this.out = out;
    this.file = file;
    if (file != null) {
      Page.read(Files.writeString(file, "", CREATE, APPEND));
    }
    Version netty = Objects.requireNonNull(Version.identify().get("netty-buffer"));
    String processor = Processes.fact("/proc/cpuinfo", "model name", System.getProperty("os.arch"));
    String cores = Runtime.getRuntime().availableProcessors() + " cores";
    String system = System.getProperty("os.name") + ", Netty " + netty.artifactVersion();
    String count = launches == 1 ? "one launch" : launches + " launches";
    run = Runtime.version() + "\t" + String.join(", ", processor, cores, system, count);
    out.println("JDK " + run.replaceFirst("\t", " on "));
  }

  /** Writes a number to about three digits. */
  static String format(double value) {
    double size = Math.abs(value);
    int decimals = size >= 100 || size == 0 ? 0 : size >= 10 ? 1 : size >= 0.01 ? 2 : 4;
    return String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  void judge(String what, double figure, boolean met, String side, double target) {
    String line = what + ": " + format(figure);
    if (!Double.isNaN(figure) && Double.isNaN(target)) {
      out.println("          " + line);
    } else if (!Double.isNaN(figure)) {
      line += ", target " + side + " " + format(target);
      out.println((met ? "  met     " : "  MISSED  ") + line);
      (met ? hits : missed).add(line);
    }
  }

  /** Writes a {@link Page.Result} at once, so that a run that fails keeps what it had measured. */
  void save(boolean published, String... cells) throws IOException {
    if (file != null) {
      String line = String.join("\t", suite, String.join("\t", cells), run);
      Files.writeString(file, (published ? "" : "#") + line + "\n", APPEND);
    }
  }

  /** Prints the misses, and tells whether targets were measured and all were met. */
  boolean summarize() {
    out.printf("%n%d of %d targets met%n", hits.size(), hits.size() + missed.size());
    missed.forEach(line -> out.println("missed: " + line));
    return !hits.isEmpty() && missed.isEmpty();
  }
}

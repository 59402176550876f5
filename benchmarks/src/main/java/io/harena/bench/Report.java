package io.harena.bench;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.netty.util.Version;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Prints and saves results, and keeps count of targets. A figure that is NaN was not measured. */
final class Report {
  private static final int NARROWEST_COLUMN = 12;

  final PrintStream out;
  String suite = "";

  private final @Nullable Path file;
  private final String run;
  private final List<String> missed = new ArrayList<>();
  private int targets;

  /** Creates the file or checks the one that is there, so that a bad path costs no run. */
  Report(PrintStream out, @Nullable Path file, int launches) throws IOException {
    this.out = out;
    this.file = file;
    String conditions =
        String.join(
            ", ",
            Processes.fact("/proc/cpuinfo", "model name", System.getProperty("os.arch")),
            Runtime.getRuntime().availableProcessors() + " cores",
            System.getProperty("os.name"),
            "Netty "
                + Objects.requireNonNull(Version.identify().get("netty-buffer")).artifactVersion(),
            launches == 1 ? "one launch" : launches + " launches");
    run = Runtime.version() + "\t" + Instant.now() + "\t" + conditions;
    if (file != null) {
      boolean fresh = !Files.exists(file) || Page.read(file).isEmpty();
      Files.writeString(file, fresh ? Page.HEADER + "\n" : "", CREATE, APPEND);
    }
    out.println("JDK " + Runtime.version() + " on " + conditions);
  }

  /** Writes a number to about three digits. */
  static String format(double value) {
    double size = Math.abs(value);
    int decimals = size >= 100 || size == Math.rint(size) ? 0 : size >= 10 ? 1 : 2;
    return String.format(
        Locale.ROOT, "%,." + (size > 0 && size < 0.01 ? 4 : decimals) + "f", value);
  }

  /** Writes a fraction as a percentage either way, after a space, and NaN as nothing. */
  static String spread(double spread) {
    return Double.isFinite(spread) ? " ±" + Math.round(100 * spread) + "%" : "";
  }

  void line(String label, List<String> header, List<String> cells) {
    out.printf("%-50s", label);
    for (int i = 0; i < cells.size(); i++) {
      out.printf("  %" + Math.max(NARROWEST_COLUMN, header.get(i).length()) + "s", cells.get(i));
    }
    out.println();
  }

  void judge(String what, double figure, boolean met, String side, double target) {
    String line = what + ": " + format(figure);
    if (Double.isNaN(figure)) {
      return;
    } else if (Double.isNaN(target)) {
      out.println("          " + line);
      save("noted", what, "", "none", figure);
      return;
    }
    line += ", target " + side + " " + format(target);
    out.println((met ? "  met     " : "  MISSED  ") + line);
    save(met ? "met" : "missed", what, "", side + " " + format(target), figure);
    targets++;
    if (!met) {
      missed.add(line);
    }
  }

  /** Writes at once, so that a run that fails keeps what it had measured. */
  void save(String kind, String row, String contender, String measure, double value) {
    String cells = String.join("\t", suite, kind, row.replace('\t', ' '), contender, measure);
    try {
      if (file != null && !Double.isNaN(value)) {
        Files.writeString(file, cells + "\t" + value + "\t" + run + "\n", APPEND);
      }
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write to " + file, e);
    }
  }

  /** Prints the misses, and tells whether targets were measured and all were met. */
  boolean summarize() {
    out.printf("%n%d of %d targets met%n", targets - missed.size(), targets);
    missed.forEach(line -> out.println("missed: " + line));
    return targets > 0 && missed.isEmpty();
  }
}

package io.harena.bench.results;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import io.harena.bench.results.Result.Kind;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Results as tab-separated lines under a header. */
public final class ResultsFile {
  private static final List<String> COLUMNS =
      List.of("suite", "kind", "row", "contender", "measure", "value", "jdk", "run", "conditions");
  private static final String HEADER = String.join("\t", COLUMNS);

  private final Path path;

  private ResultsFile(Path path) {
    this.path = path;
  }

  /** Creates the file or checks the one that is there, so that a bad path costs no run. */
  public static ResultsFile appendingTo(Path path) throws IOException {
    boolean fresh = !Files.exists(path) || Files.size(path) == 0;
    if (!fresh) {
      read(path);
    }
    Files.writeString(path, fresh ? HEADER + "\n" : "", CREATE, APPEND);
    return new ResultsFile(path);
  }

  /** Writes at once, so that a run that fails keeps what it had measured. */
  public void append(Result result) {
    String line =
        Stream.of(
                result.suite(),
                result.kind().name().toLowerCase(Locale.ROOT),
                result.row(),
                result.contender(),
                result.measure(),
                result.value(),
                result.run().jdk(),
                result.run().started(),
                result.run().conditions())
            .map(cell -> cell.toString().replaceAll("\\s", " "))
            .collect(Collectors.joining("\t", "", "\n"));
    try {
      Files.writeString(path, line, APPEND);
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write to " + path, e);
    }
  }

  static List<Result> read(Path path) throws IOException {
    List<String> lines = Files.readAllLines(path);
    List<Result> results = new ArrayList<>();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      try {
        if (!line.isBlank() && !line.equals(HEADER)) {
          results.add(parse(line.split("\t", -1)));
        }
      } catch (IllegalArgumentException | DateTimeParseException e) {
        throw new IOException(path + ": line " + (i + 1) + " is no result: " + e.getMessage(), e);
      }
    }
    return results;
  }

  private static Result parse(String[] cells) {
    if (cells.length != COLUMNS.size()) {
      throw new IllegalArgumentException(cells.length + " cells, not " + COLUMNS.size());
    }
    Run run = new Run(Instant.parse(cells[7]), Runtime.Version.parse(cells[6]), cells[8]);
    Kind kind = Kind.valueOf(cells[1].toUpperCase(Locale.ROOT));
    return new Result(
        run, cells[0], kind, cells[2], cells[3], cells[4], Double.parseDouble(cells[5]));
  }
}

package io.harena.examples.replay.lobster;

import io.harena.examples.replay.EventType;
import io.harena.examples.replay.Feed;
import io.harena.examples.replay.FeedException;
import io.harena.examples.replay.Message;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.OptionalDouble;
import java.util.function.Consumer;

/** The events of a LOBSTER message file, plain or gzipped. */
public final class LobsterFeed implements Feed, Closeable {
  private final TextFile file;
  private final Consumer<String> notes;
  private final LineReader line;
  private final Cells cells;
  private final Layout layout = new Layout();
  private final Numbers numbers;
  private boolean inData;

  private LobsterFeed(TextFile file, Consumer<String> notes) throws IOException {
    this.file = file;
    this.notes = notes;
    line = new LineReader(file.decode());
    cells = new Cells(line);
    numbers = new Numbers(cells, layout);
  }

  /**
   * Opens a file or a pipe.
   *
   * @param notes hears of any line that is skipped on a guess
   */
  public static LobsterFeed open(Path path, Consumer<String> notes) throws IOException {
    TextFile file = new TextFile(path);
    try {
      return new LobsterFeed(file, notes);
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public boolean advance() {
    boolean found = inData ? nextRow() : firstRow();
    inData = true;
    if (found) {
      layout.check(cells, line);
    }
    return found;
  }

  private boolean nextRow() {
    while (line.next()) {
      if (inData) {
        cells.split();
      } else {
        cells.splitAtBestSeparator();
      }
      if (!cells.isBlank()) {
        return true;
      }
    }
    return false;
  }

  /** Passes the header, if there is one, and any titles above it. */
  private boolean firstRow() {
    boolean found = nextRow();
    if (found && line.text(0, line.length()).matches("sep=.")) {
      found = nextRow(); // A hint for spreadsheets; the rows themselves show the separator.
    }
    if (found && cells.count() < Column.COUNT) {
      // Only a header below it shows that a short line is a title and not a broken row.
      FeedException shortRow = layout.wrongWidth(cells, line);
      while (found && cells.count() < Column.COUNT) {
        found = nextRow();
      }
      if (!found || !Layout.isHeader(cells)) {
        throw shortRow;
      }
    }
    if (!found || !Layout.isHeader(cells)) {
      return found;
    }
    if (!layout.follow(cells, line)) {
      notes.accept("line " + line.number() + ": has no numbers, so it is taken for a header");
    }
    return nextRow();
  }

  @Override
  public void writeTo(Message message) {
    long nanos = numbers.nanos(Column.TIME);
    EventType type = EventType.of((int) numbers.whole(Column.TYPE, 1, 7));
    // Events that are about no visible order fill their other columns with 0 and -1.
    long least = type.changesBook() ? 0 : -1;
    long leastAmount = type == EventType.NEW_ORDER ? 1 : least;
    long orderId = numbers.whole(Column.ORDER_ID, least, Long.MAX_VALUE);
    int shares = (int) numbers.whole(Column.SHARES, leastAmount, Integer.MAX_VALUE);
    long price = numbers.whole(Column.PRICE, leastAmount, Long.MAX_VALUE);
    long side = numbers.whole(Column.SIDE, Long.MIN_VALUE, Long.MAX_VALUE);
    if (side != 1 && side != -1 && (side != 0 || type.changesBook())) {
      throw cells.error(Column.SIDE, layout.cell(Column.SIDE), "must be 1 (buy) or -1 (sell)");
    }
    message.set(line.number(), nanos, type, orderId, shares, price, side == 1);
  }

  /** Returns the share of the file read so far, unless it is a pipe. For any thread. */
  public OptionalDouble fractionRead() {
    return file.fractionRead();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}

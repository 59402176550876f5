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

/** The events of a LOBSTER message file, in any form that the package describes. */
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
   * @param notes hears of any line or column that is skipped on a guess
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

  /** Passes the titles and the header, if there are any. */
  private boolean firstRow() {
    Header header = Header.NONE;
    FeedException shortRow = null; // Only a header below shows that it was not a broken row.
    FeedException onlyTitles = null;
    long firstSkipped = 0;
    long lastSkipped = 0;
    boolean found;
    while ((found = nextRow()) && !header.isSure()) {
      Header here = Header.in(cells, line.number());
      if (here != null) {
        header = here;
        shortRow = null;
      } else if (line.text(0, line.length()).matches("sep=.")) {
        continue; // A hint for spreadsheets; the rows themselves show the separator.
      } else if (Header.isTitle(cells)) {
        onlyTitles = onlyTitles != null ? onlyTitles : line.error("no row of six columns follows");
      } else if (cells.count() < Column.COUNT) {
        shortRow = shortRow != null ? shortRow : layout.wrongWidth(cells, line);
      } else {
        break;
      }
      lastSkipped = line.number();
      firstSkipped = firstSkipped == 0 ? lastSkipped : firstSkipped;
    }
    if (shortRow != null) {
      throw shortRow;
    } else if (!found && header.line() == 0 && onlyTitles != null) {
      throw onlyTitles;
    }
    if (firstSkipped > 0 && !header.isSure()) {
      String lines = firstSkipped == lastSkipped ? "line " : "lines " + firstSkipped + " to ";
      notes.accept(lines + lastSkipped + ": skipped, and taken for a header or title");
    }
    if (found) {
      layout.settle(header, cells);
      layout.emptyColumns().forEach(n -> notes.accept("column " + n + ": skipped, as it is empty"));
    }
    return found;
  }

  @Override
  public void writeTo(Message message) {
    long nanos = numbers.nanos(Column.TIME);
    EventType type = EventType.of((int) numbers.whole(Column.TYPE, 1, 7));
    // Events that are about no visible order fill their other columns with 0 and -1.
    long least = type.changesBook() ? 0 : -1;
    long leastAmount = type == EventType.NEW_ORDER ? 1 : least;
    long orderId = numbers.whole(Column.ORDER_ID, least, Long.MAX_VALUE);
    long shares = numbers.whole(Column.SHARES, leastAmount, Long.MAX_VALUE);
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

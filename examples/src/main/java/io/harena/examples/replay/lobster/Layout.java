package io.harena.examples.replay.lobster;

import io.harena.examples.replay.FeedException;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;

/** Which cell of a row holds which column. */
final class Layout {
  private final Map<Column, Integer> cellOf = new EnumMap<>(Column.class);
  private int minCells = Column.COUNT;
  private int maxCells = Column.COUNT + 1; // Some copies add the market participant.

  /** The cells that were empty in the first row, and are passed over. */
  private int[] gaps = {};

  Layout() {
    for (Column column : Column.values()) {
      cellOf.put(column, cellOf.size());
    }
  }

  /**
   * Follows a header that names all six columns. Otherwise keeps the usual order, and passes over
   * the cells that the first row leaves empty if it has six others.
   */
  void settle(Header header, Cells first) {
    Map<Column, Integer> named = header.places();
    if (named.size() == Column.COUNT) {
      cellOf.putAll(named);
    } else {
      skipGaps(named, first);
      if (!cellOf.entrySet().containsAll(named.entrySet())) {
        throw new FeedException(
            header.line(),
            "the header has columns out of order: name them time, type, order id, shares, price"
                + " and side");
      }
    }
    minCells = 1 + cellOf.values().stream().mapToInt(cell -> cell).max().orElseThrow();
    maxCells = Math.max(maxCells + gaps.length, header.width());
  }

  private void skipGaps(Map<Column, Integer> named, Cells first) {
    int[] kept =
        IntStream.range(0, first.count())
            .filter(cell -> first.length(cell) > 0 || named.containsValue(cell))
            .toArray();
    if (kept.length >= Column.COUNT) {
      int next = 0;
      for (Column column : Column.values()) {
        cellOf.put(column, kept[next++]);
      }
      gaps = IntStream.range(0, kept[next - 1]).filter(c -> !cellOf.containsValue(c)).toArray();
    }
  }

  /** Returns the columns of the file that are passed over as empty, counted from 1. */
  IntStream emptyColumns() {
    return IntStream.of(gaps).map(cell -> cell + 1);
  }

  int cell(Column column) {
    return Objects.requireNonNull(cellOf.get(column));
  }

  /** Refuses a row that is cut short, may be two rows run together, or has a value in a gap. */
  void check(Cells row, LineReader line) {
    if (row.hasUnclosedQuote()) {
      throw line.error("a quote is not closed");
    }
    for (int gap : gaps) {
      if (gap < row.count() && row.length(gap) > 0) {
        throw line.error(
            "column "
                + (gap + 1)
                + " has a value, but was empty in the first row: fill it there, or add a header");
      }
    }
    if (row.count() < minCells || row.count() > maxCells) {
      throw wrongWidth(row, line);
    }
  }

  FeedException wrongWidth(Cells row, LineReader line) {
    if (row.count() < minCells && row.width() >= minCells) {
      for (Column column : Column.values()) {
        if (row.length(cell(column)) == 0) {
          return line.error(column.label + " is empty");
        }
      }
    }
    return line.error("expected " + minCells + " columns, found " + row.count());
  }
}

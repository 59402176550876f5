package io.harena.examples.replay.lobster;

import io.harena.examples.replay.FeedException;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Which cell of a row holds which column. */
final class Layout {
  private static final Pattern STARTS_AS_NUMBER = Pattern.compile("[-+.]*\\d");

  private final Map<Column, Integer> cellOf = new EnumMap<>(Column.class);
  private int minCells = Column.COUNT;
  private int maxCells = Column.COUNT + 1; // Some copies add the market participant.

  Layout() {
    for (Column column : Column.values()) {
      cellOf.put(column, cellOf.size());
    }
  }

  /** A header is a full row with no number in it, so a damaged row of data is never one. */
  static boolean isHeader(Cells cells) {
    return cells.count() >= Column.COUNT
        && IntStream.range(0, cells.count())
            .noneMatch(cell -> STARTS_AS_NUMBER.matcher(cells.text(cell)).lookingAt());
  }

  /**
   * Follows a header that names all six columns, and otherwise keeps the usual order.
   *
   * @return whether any name was known
   */
  boolean follow(Cells header, LineReader line) {
    Map<Column, Integer> named = new EnumMap<>(Column.class);
    for (int i = 0; i < header.count(); i++) {
      int cell = i;
      Column.named(header.text(cell)).ifPresent(column -> named.putIfAbsent(column, cell));
    }
    if (header.isSpaceSeparated() && header.count() > Column.COUNT) {
      return !named.isEmpty(); // A name such as "Order ID" took two cells, so places mean nothing.
    }
    if (named.size() == Column.COUNT) {
      cellOf.putAll(named);
      minCells = 1 + named.values().stream().mapToInt(cell -> cell).max().orElseThrow();
    } else if (!cellOf.entrySet().containsAll(named.entrySet())) {
      throw line.error(
          "the header has columns out of order: name them time, type, order id, shares, price"
              + " and side");
    }
    maxCells = Math.max(maxCells, header.count());
    return !named.isEmpty();
  }

  int cell(Column column) {
    return Objects.requireNonNull(cellOf.get(column));
  }

  /** Refuses a row that is cut short, or that may be two rows run together. */
  void check(Cells row, LineReader line) {
    if (row.hasUnclosedQuote()) {
      throw line.error("a quote is not closed");
    }
    if (row.count() < minCells || row.count() > maxCells) {
      throw wrongWidth(row, line);
    }
  }

  FeedException wrongWidth(Cells row, LineReader line) {
    return line.error("expected " + minCells + " columns, found " + row.count());
  }
}

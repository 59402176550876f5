package io.harena.examples.replay.lobster;

import java.util.EnumMap;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A row of column names, and how to tell one, or a title, from a row of data.
 *
 * @param places the cell of each column that it names
 * @param isSure whether it names enough columns to be no title
 */
record Header(long line, int width, Map<Column, Integer> places, boolean isSure) {
  static final Header NONE = new Header(0, 0, Map.of(), false);

  private static final Pattern STARTS_AS_NUMBER = Pattern.compile("[-+.]*\\d");
  private static final Pattern NUMBER = Pattern.compile("[-+]?[.,]?\\d[\\d.,]*([eE][-+]?\\d+)?");

  /** A header is a full row with no number in it, so a damaged row of data is never one. */
  static @Nullable Header in(Cells row, long line) {
    if (row.count() < Column.COUNT
        || filled(row).anyMatch(cell -> STARTS_AS_NUMBER.matcher(row.text(cell)).lookingAt())) {
      return null;
    }
    Map<Column, Integer> named = new EnumMap<>(Column.class);
    filled(row)
        .forEach(cell -> Column.named(row.text(cell)).ifPresent(c -> named.putIfAbsent(c, cell)));
    boolean sure = 2 * named.size() >= Column.COUNT;
    if (!row.isSpaceSeparated()) {
      return new Header(line, row.count(), named, sure);
    }
    // If a name such as "Order ID" took two cells, places mean nothing.
    Map<Column, Integer> places = row.count() > Column.COUNT ? Map.of() : named;
    return sure ? new Header(line, row.count(), places, true) : null;
  }

  /** A title is a short row or a sentence that starts with a word and is at most half numbers. */
  static boolean isTitle(Cells row) {
    int[] cells = filled(row).toArray();
    return (cells.length < Column.COUNT || row.isSpaceSeparated())
        && !isNumber(row, cells[0])
        && 2 * IntStream.of(cells).filter(cell -> isNumber(row, cell)).count() <= cells.length;
  }

  private static boolean isNumber(Cells row, int cell) {
    return NUMBER.matcher(row.text(cell)).matches();
  }

  private static IntStream filled(Cells row) {
    return IntStream.range(0, row.count()).filter(cell -> row.length(cell) > 0);
  }
}

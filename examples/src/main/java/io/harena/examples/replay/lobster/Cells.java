package io.harena.examples.replay.lobster;

import io.harena.examples.replay.FeedException;

/** The present line cut into cells, without their padding and quotes. Makes no garbage. */
final class Cells {
  /** The comma comes late because it is also a decimal mark, the space because it also pads. */
  private static final char[] SEPARATORS = {';', '|', '\t', ',', ' '};

  private static final int MAX_CELLS = 64;
  private static final int MAX_SHOWN = 40;

  private final LineReader line;
  private final int[] starts = new int[MAX_CELLS];
  private final int[] ends = new int[MAX_CELLS];
  private char separator = ',';
  private int count;
  private int width;
  private boolean unclosedQuote;

  Cells(LineReader line) {
    this.line = line;
  }

  /** Splits at the first separator that gives a full row, or else at the one that gives most. */
  void splitAtBestSeparator() {
    char best = ',';
    int most = 1;
    for (int i = 0; i < SEPARATORS.length && most < Column.COUNT; i++) {
      separator = SEPARATORS[i];
      split();
      if (count > most) {
        most = count;
        best = separator;
      }
    }
    separator = best;
    split();
  }

  /** Splits at the separator last chosen. Empty cells at the end do not count. */
  void split() {
    count = 0;
    unclosedQuote = false;
    int cell = 0;
    int start = 0;
    for (int i = 0; i <= line.length(); i++) {
      char c = i < line.length() ? line.charAt(i) : separator;
      if (c == '"') {
        unclosedQuote = !unclosedQuote;
      } else if (i == line.length() || (!unclosedQuote && separates(c))) {
        boolean filled = mark(cell, start, i);
        if (filled) {
          count = cell + 1;
        }
        // A run of spaces is one separator. The last cell is reused for any beyond it.
        if ((filled || separator != ' ') && cell < MAX_CELLS - 1) {
          cell++;
        }
        start = i + 1;
      }
    }
    width = cell;
  }

  private boolean separates(char c) {
    return c == separator || (separator == ' ' && c == '\t');
  }

  private boolean mark(int cell, int from, int to) {
    while (from < to && isPadding(line.charAt(from))) {
      from++;
    }
    while (from < to && isPadding(line.charAt(to - 1))) {
      to--;
    }
    starts[cell] = from;
    ends[cell] = to;
    return from < to;
  }

  private static boolean isPadding(char c) {
    return c == ' ' || c == '\t' || c == '"' || c == '\'' || c == '\u00A0';
  }

  /** Tells whether the line is a comment or has nothing but separators and padding. */
  boolean isBlank() {
    return count == 0 || isComment();
  }

  /** The space matters: a spreadsheet writes #N/A or ##### for a value that it has lost. */
  private boolean isComment() {
    return line.charAt(0) == '#' && (line.length() == 1 || line.charAt(1) == ' ');
  }

  boolean isSpaceSeparated() {
    return separator == ' ';
  }

  boolean hasUnclosedQuote() {
    return unclosedQuote;
  }

  int count() {
    return count;
  }

  /** As {@link #count}, with the empty cells at the end. */
  int width() {
    return width;
  }

  int length(int cell) {
    return ends[cell] - starts[cell];
  }

  char charAt(int cell, int index) {
    return line.charAt(starts[cell] + index);
  }

  String text(int cell) {
    return line.text(starts[cell], ends[cell]);
  }

  /** Returns an exception that quotes a cell, cut short and made safe for a terminal. */
  FeedException error(Column column, int cell, String fault) {
    String text = text(cell).replaceAll("\\p{C}", "?");
    String shown = text.length() > MAX_SHOWN ? text.substring(0, MAX_SHOWN) + "..." : text;
    return line.error(column.label + (text.isEmpty() ? " is empty" : " '" + shown + "' " + fault));
  }
}

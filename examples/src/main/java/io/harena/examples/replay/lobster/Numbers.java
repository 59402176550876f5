package io.harena.examples.replay.lobster;

/** Reads the cells of the present row as numbers. Makes no garbage. */
final class Numbers {
  private static final long NANOS_PER_SECOND = 1_000_000_000;
  private static final long MAX_SECONDS = Long.MAX_VALUE / NANOS_PER_SECOND - 1;
  private static final String NOT_WHOLE = "is not a whole number in plain digits";
  private static final String NOT_SECONDS = "is not a number of seconds after midnight";

  private final Cells cells;
  private final Layout layout;

  Numbers(Cells cells, Layout layout) {
    this.cells = cells;
    this.layout = layout;
  }

  /** Reads an integer from {@code min} to {@code max}. Data frames write 18 as 18.0. */
  long whole(Column column, long min, long max) {
    int cell = layout.cell(column);
    int mark = decimalMark(cell);
    int decimals = cells.length(cell) - mark - 1;
    // 18.000 is eighteen in one country and eighteen thousand in the next.
    if (decimals == 3 || fractionIsNotZero(cell, mark)) {
      throw cells.error(column, cell, NOT_WHOLE);
    }
    char first = mark > 0 ? cells.charAt(cell, 0) : ' ';
    long magnitude = digits(column, cell, first == '-' || first == '+' ? 1 : 0, mark, NOT_WHOLE);
    long value = first == '-' ? -magnitude : magnitude;
    if (value < min || value > max) {
      String range = max == Long.MAX_VALUE ? min + " or more" : "from " + min + " to " + max;
      throw cells.error(column, cell, "must be " + range);
    }
    return value;
  }

  /** Reads decimal seconds as nanoseconds, dropping any finer digits. */
  long nanos(Column column) {
    int cell = layout.cell(column);
    int mark = decimalMark(cell);
    long seconds = digits(column, cell, 0, mark, NOT_SECONDS);
    if (seconds > MAX_SECONDS) {
      throw cells.error(column, cell, "is too large");
    }
    long nanos = seconds * NANOS_PER_SECOND;
    long unit = NANOS_PER_SECOND;
    for (int i = mark + 1; i < cells.length(cell); i++) {
      unit /= 10;
      nanos += unit * digits(column, cell, i, i + 1, NOT_SECONDS);
    }
    return nanos;
  }

  /** Returns the index of the first point or comma, or else the cell's length. */
  private int decimalMark(int cell) {
    int i = 0;
    while (i < cells.length(cell) && cells.charAt(cell, i) != '.' && cells.charAt(cell, i) != ',') {
      i++;
    }
    return i;
  }

  private boolean fractionIsNotZero(int cell, int mark) {
    for (int i = mark + 1; i < cells.length(cell); i++) {
      if (cells.charAt(cell, i) != '0') {
        return true;
      }
    }
    return false;
  }

  private long digits(Column column, int cell, int from, int to, String fault) {
    if (from == to) {
      throw cells.error(column, cell, fault);
    }
    long value = 0;
    for (int i = from; i < to; i++) {
      int digit = cells.charAt(cell, i) - '0';
      if (digit < 0 || digit > 9) {
        throw cells.error(column, cell, fault);
      }
      if (value > Long.MAX_VALUE / 10 || value * 10 + digit < 0) {
        throw cells.error(column, cell, "is too large");
      }
      value = value * 10 + digit;
    }
    return value;
  }
}

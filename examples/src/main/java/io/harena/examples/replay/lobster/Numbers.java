package io.harena.examples.replay.lobster;

/** Reads the cells of the present row as numbers. Makes no garbage. */
final class Numbers {
  private static final int NANO_PLACES = 9;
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
    int mark = indexOf(cell, '.', ',');
    int decimals = cells.length(cell) - mark - 1;
    // 18.000 is eighteen in one country and eighteen thousand in the next.
    if (decimals == 3 || fractionIsNotZero(cell, mark)) {
      throw cells.error(column, cell, NOT_WHOLE);
    }
    long value = signed(column, cell, 0, mark, NOT_WHOLE);
    if (value < min || value > max) {
      String range = max == Long.MAX_VALUE ? min + " or more" : "from " + min + " to " + max;
      throw cells.error(column, cell, "must be " + range);
    }
    return value;
  }

  /** Reads seconds such as 34200.5 or 3.42005E+04 as nanoseconds, dropping any finer digits. */
  long nanos(Column column) {
    int cell = layout.cell(column);
    int end = indexOf(cell, 'e', 'E');
    int mark = Math.min(indexOf(cell, '.', ','), end);
    long nanos = digits(column, cell, 0, mark, NOT_SECONDS);
    int places = NANO_PLACES + (end < cells.length(cell) ? exponent(column, cell, end + 1) : 0);
    for (int i = mark + 1; i < end || places > 0; i++, places--) {
      long digit = i < end ? digits(column, cell, i, i + 1, NOT_SECONDS) : 0;
      if (places > 0) {
        nanos = appendDigit(column, cell, nanos, digit);
      }
    }
    return nanos;
  }

  private int exponent(Column column, int cell, int from) {
    int end = cells.length(cell);
    long exponent = signed(column, cell, from, end, NOT_SECONDS);
    if (Math.abs(exponent) > NANO_PLACES) {
      throw cells.error(column, cell, NOT_SECONDS);
    }
    return (int) exponent;
  }

  /** Returns the index of the first of either character, or else the cell's length. */
  private int indexOf(int cell, char one, char other) {
    int i = 0;
    while (i < cells.length(cell)
        && cells.charAt(cell, i) != one
        && cells.charAt(cell, i) != other) {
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

  private long signed(Column column, int cell, int from, int to, String fault) {
    char sign = from < to ? cells.charAt(cell, from) : ' ';
    long magnitude = digits(column, cell, sign == '-' || sign == '+' ? from + 1 : from, to, fault);
    return sign == '-' ? -magnitude : magnitude;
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
      value = appendDigit(column, cell, value, digit);
    }
    return value;
  }

  private long appendDigit(Column column, int cell, long value, long digit) {
    if (value > Long.MAX_VALUE / 10 || value * 10 + digit < 0) {
      throw cells.error(column, cell, "is too large");
    }
    return value * 10 + digit;
  }
}

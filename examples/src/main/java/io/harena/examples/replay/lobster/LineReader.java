package io.harena.examples.replay.lobster;

import io.harena.examples.replay.FeedException;
import java.io.EOFException;
import java.io.IOException;
import java.util.zip.ZipException;

/** Reads lines that end in LF, CRLF or CR into one reused array. */
final class LineReader {
  private static final int MAX_LENGTH = 4096;
  private static final char BYTE_ORDER_MARK = '\uFEFF';
  private static final char DOS_END_OF_FILE = 0x1A;

  private final TextDecoder text;
  private int position;
  private int limit;
  private boolean afterCarriageReturn;

  private final char[] line = new char[MAX_LENGTH];
  private int length;
  private long number;

  LineReader(TextDecoder text) {
    this.text = text;
  }

  /** Moves to the next line, or returns false if there is none. */
  boolean next() {
    number++;
    length = 0;
    while (position < limit || refill()) {
      char c = text.charAt(position++);
      boolean endsCrLf = afterCarriageReturn && c == '\n';
      afterCarriageReturn = c == '\r';
      if (c != '\n' && c != '\r') {
        append(c);
      } else if (!endsCrLf) {
        return true;
      }
    }
    return length > 0;
  }

  private void append(char c) {
    // Files that were joined have their marks in the middle.
    if (length == 0 && (c == BYTE_ORDER_MARK || c == DOS_END_OF_FILE)) {
      return;
    }
    if (length == MAX_LENGTH) {
      throw error("longer than " + MAX_LENGTH + " characters");
    }
    line[length++] = c;
  }

  private boolean refill() {
    try {
      position = 0;
      limit = text.read();
      return limit > 0;
    } catch (EOFException e) {
      throw error("the gzip data is truncated at or after this line");
    } catch (ZipException e) {
      throw error("the gzip data is corrupt: " + e.getMessage());
    } catch (IOException e) {
      throw error("cannot read: " + e.getMessage());
    }
  }

  int length() {
    return length;
  }

  char charAt(int index) {
    return line[index];
  }

  String text(int from, int to) {
    return new String(line, from, to - from);
  }

  long number() {
    return number;
  }

  /** Returns an exception that blames the present line. */
  FeedException error(String cause) {
    return new FeedException(number, cause);
  }
}

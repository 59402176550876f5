package io.harena.core.internal.view;

import java.nio.ByteBuffer;
import java.util.ConcurrentModificationException;

/** UTF-8 with no garbage, and the same results as {@link String} gives. */
public final class Utf8 {
  private static final char REPLACEMENT = '\ufffd';

  private Utf8() {}

  /** Returns the encoded length of {@code text}. */
  public static int length(CharSequence text) {
    long bytes = 0;
    for (int i = 0; i < text.length(); ) {
      int codePoint = encodableAt(text, i);
      bytes += width(codePoint);
      i += Character.charCount(codePoint);
    }
    if (bytes > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "text takes " + bytes + " bytes in UTF-8; the limit is " + Integer.MAX_VALUE);
    }
    return (int) bytes;
  }

  /** Returns the longest prefix of whole characters that takes at most {@code maxBytes}. */
  public static CharSequence prefix(CharSequence text, int maxBytes) {
    long bytes = 0;
    for (int i = 0; i < text.length(); ) {
      int codePoint = encodableAt(text, i);
      bytes += width(codePoint);
      if (bytes > maxBytes) {
        return text.subSequence(0, i);
      }
      i += Character.charCount(codePoint);
    }
    return text;
  }

  /** Writes {@code text}, and never more than {@code length} bytes even if it changes meanwhile. */
  static void encode(CharSequence text, ByteBuffer target, int offset, int length) {
    int at = offset;
    for (int i = 0; i < text.length(); ) {
      int codePoint = encodableAt(text, i);
      int width = width(codePoint);
      if (width > offset + length - at) {
        throw new ConcurrentModificationException("the text grew while it was being written");
      }
      int shift = 6 * (width - 1);
      int leadingOnes = width == 1 ? 0 : 0xFF00 >> width;
      target.put(at++, (byte) (leadingOnes | (codePoint >> shift)));
      while ((shift -= 6) >= 0) {
        target.put(at++, (byte) (0x80 | ((codePoint >> shift) & 0x3F)));
      }
      i += Character.charCount(codePoint);
    }
  }

  /** Appends the text of a range. */
  static void decode(ByteBuffer source, int offset, int length, StringBuilder target) {
    int end = offset + length;
    for (int at = offset; at < end; ) {
      int first = source.get(at++) & 0xFF;
      if (first < 0x80) {
        target.append((char) first);
      } else if (first < 0xC2 || first > 0xF4) {
        target.append(REPLACEMENT);
      } else {
        at = decodeRest(first, source, at, end, target);
      }
    }
  }

  /**
   * Appends the character that begins with {@code first}, and returns where the next begins. A
   * sequence that breaks off is replaced as one, and the byte that broke it begins the next.
   */
  private static int decodeRest(
      int first, ByteBuffer source, int from, int end, StringBuilder target) {
    int following = first < 0xE0 ? 1 : first < 0xF0 ? 2 : 3;
    int codePoint = first & (0x3F >> following);
    // The second byte's range rules out overlong forms, and code points above U+10FFFF.
    int least = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    int most = first == 0xF4 ? 0x8F : 0xBF;
    for (int i = 0; i < following; i++) {
      int next = i < end - from ? source.get(from + i) & 0xFF : 0;
      if (next < least || next > most) {
        target.append(REPLACEMENT);
        return from + i;
      }
      codePoint = (codePoint << 6) | (next & 0x3F);
      least = 0x80;
      most = 0xBF;
    }
    if (Character.isBmpCodePoint(codePoint)) {
      target.append(Character.isSurrogate((char) codePoint) ? REPLACEMENT : (char) codePoint);
    } else { // Not appendCodePoint, which makes an array.
      target.append(Character.highSurrogate(codePoint)).append(Character.lowSurrogate(codePoint));
    }
    return from + following;
  }

  private static int encodableAt(CharSequence text, int index) {
    int codePoint = Character.codePointAt(text, index);
    boolean unpaired = codePoint >= Character.MIN_SURROGATE && codePoint <= Character.MAX_SURROGATE;
    return unpaired ? '?' : codePoint;
  }

  private static int width(int codePoint) {
    return codePoint < 0x80 ? 1 : codePoint < 0x800 ? 2 : codePoint < 0x10000 ? 3 : 4;
  }
}

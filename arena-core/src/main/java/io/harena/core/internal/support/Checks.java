package io.harena.core.internal.support;

import io.harena.core.Allocator;
import java.nio.ByteBuffer;
import java.util.Objects;

/** Argument checks whose errors give the value and the limit. */
public final class Checks {
  public static final int MAX_NAME_LENGTH = 256;

  private Checks() {}

  public static void size(int size) {
    if (size < 0 || size > Allocator.MAX_SIZE) {
      throw outOfRange("size", size, 0, Allocator.MAX_SIZE);
    }
  }

  public static void alignment(int alignment) {
    if (alignment < 1
        || alignment > Allocator.MAX_ALIGNMENT
        || (alignment & (alignment - 1)) != 0) {
      throw new IllegalArgumentException(
          "alignment " + alignment + " is not a power of two up to " + Allocator.MAX_ALIGNMENT);
    }
  }

  public static int arraySize(int count, int elementSize) {
    long bytes =
        range("count", count, 0, Integer.MAX_VALUE)
            * range("element size", elementSize, 0, Integer.MAX_VALUE);
    if (bytes > Allocator.MAX_SIZE) {
      throw new IllegalArgumentException(
          count
              + " elements of "
              + elementSize
              + " bytes are "
              + bytes
              + " bytes; the limit is "
              + Allocator.MAX_SIZE);
    }
    return (int) bytes;
  }

  public static void directAndWritable(ByteBuffer buffer) {
    if (!buffer.isDirect() || buffer.isReadOnly()) {
      throw new IllegalArgumentException("the buffer must be direct and writable: " + buffer);
    }
  }

  public static long range(String what, long value, long min, long max) {
    if (value < min || value > max) {
      throw outOfRange(what, value, min, max);
    }
    return value;
  }

  public static long bytes(String what, long value) {
    if (value < 0) {
      throw new IllegalArgumentException(what + " is " + value + " bytes; it must be at least 0");
    }
    return value;
  }

  public static String name(String name) {
    range("name length", Objects.requireNonNull(name, "name").length(), 1, MAX_NAME_LENGTH);
    return name;
  }

  private static IllegalArgumentException outOfRange(String what, long value, long min, long max) {
    return new IllegalArgumentException(
        what + " " + value + " is outside the range " + min + " to " + max);
  }
}

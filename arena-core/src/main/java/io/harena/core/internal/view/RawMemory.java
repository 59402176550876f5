package io.harena.core.internal.view;

import io.harena.core.internal.support.Jvm;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.agrona.concurrent.UnsafeBuffer;

/** Operations on a range of a segment whose lifetime the caller has already checked. */
public final class RawMemory {
  public static final ByteBuffer NO_MEMORY = ByteBuffer.allocateDirect(0);

  private static final long EVERY_BYTE = 0x0101_0101_0101_0101L;
  private static final int SEED_BYTES = 128;

  /** Small enough that the source of each copy is still in the first-level cache. */
  private static final int MAX_COPY_BYTES = 16 << 10;

  private RawMemory() {}

  /** Tells whether blocks go round their buffers, and so round the JDK's checks. */
  public static boolean isAccessedByAddress() {
    return UnsafeBlock.Finder.UNSAFE != null;
  }

  /** Sets a range to one value: its first bytes by stores, and the rest by copying those. */
  public static void fill(ByteBuffer memory, int offset, int length, byte value) {
    long pattern = (value & 0xFFL) * EVERY_BYTE;
    int seed = Math.min(length, SEED_BYTES);
    int done = 0;
    for (; done + Long.BYTES <= seed; done += Long.BYTES) {
      memory.putLong(offset + done, pattern);
    }
    for (; done < seed; done++) {
      memory.put(offset + done, value);
    }
    while (done < length) {
      int step = Math.min(Math.min(done, MAX_COPY_BYTES), length - done);
      memory.put(offset + done, memory, offset, step);
      done += step;
    }
  }

  public static void zero(ByteBuffer memory, int offset, int length) {
    fill(memory, offset, length, (byte) 0);
  }

  /** Returns the first offset in a range at which a byte is not {@code value}, or -1. */
  public static int findOtherThan(ByteBuffer memory, int offset, int length, byte value) {
    long pattern = (value & 0xFFL) * EVERY_BYTE;
    int done = 0;
    while (done <= length - Long.BYTES && memory.getLong(offset + done) == pattern) {
      done += Long.BYTES;
    }
    while (done < length && memory.get(offset + done) == value) {
      done++;
    }
    return done == length ? -1 : offset + done;
  }

  /** Compares two ranges of native-order buffers, as {@code Arrays.compareUnsigned} does. */
  static int compare(
      ByteBuffer one, int offset, int length, ByteBuffer other, int otherOffset, int otherLength) {
    int shared = Math.min(length, otherLength);
    int done = 0;
    while (done <= shared - Long.BYTES
        && one.getLong(offset + done) == other.getLong(otherOffset + done)) {
      done += Long.BYTES;
    }
    for (; done < shared; done++) {
      int order = Byte.compareUnsigned(one.get(offset + done), other.get(otherOffset + done));
      if (order != 0) {
        return order;
      }
    }
    return length - otherLength;
  }

  /** Returns a new native-order buffer over a range. */
  public static ByteBuffer slice(ByteBuffer memory, int offset, int length) {
    // A user of an Agrona view may have moved the limit.
    return memory.duplicate().clear().slice(offset, length).order(ByteOrder.nativeOrder());
  }

  /** Points an Agrona buffer at a range. */
  public static UnsafeBuffer wrap(ByteBuffer memory, int offset, int length, UnsafeBuffer buffer) {
    try {
      buffer.wrap(memory, offset, length);
      return buffer;
    } catch (LinkageError e) {
      throw missingAgronaFlag(e);
    }
  }

  private static IllegalStateException missingAgronaFlag(LinkageError cause) {
    return new IllegalStateException(
        "Agrona buffers need the JVM option "
            + Jvm.internalUnsafeOption(UnsafeBuffer.class.getModule())
            + "; Block and ByteBuffer views need none",
        cause);
  }
}

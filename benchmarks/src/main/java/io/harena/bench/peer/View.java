package io.harena.bench.peer;

import io.harena.concurrent.ArenaService;
import io.harena.core.Allocator;
import io.harena.core.Block;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * The same reads and writes through each kind of view. They are spelled out for each, as a user's
 * codec would be: a layer in between would spend the inlining budget that is being measured.
 */
public interface View {
  int BYTES = 4096;

  static View create(String name) {
    ByteBuffer direct =
        ByteBuffer.allocateDirect(2 * BYTES).alignedSlice(BYTES).order(ByteOrder.nativeOrder());
    return switch (name) {
      case "block" -> {
        Allocator arena = ArenaService.builder().build().buckets("bench");
        yield new OfBlock(arena.view(arena.allocateZeroed(BYTES), Block.create()));
      }
      case "buffer" -> new OfBuffer(direct);
      case "agrona" -> new OfAgrona(new UnsafeBuffer(direct));
      default -> throw new IllegalArgumentException("no view '" + name + "'");
    };
  }

  /** Adds up the longs. */
  long sum(int length);

  /** Writes each int's number into it. */
  void count(int length);

  /** Writes a message of 16 fields. */
  void encode(long value);

  /** Reads all its fields. */
  long decode();

  record OfBlock(Block view) implements View {
    @Override
    public long sum(int length) {
      Block bytes = view;
      long sum = 0;
      for (int i = 0; i < length; i += Long.BYTES) {
        sum += bytes.getLong(i);
      }
      return sum;
    }

    @Override
    public void count(int length) {
      Block bytes = view;
      for (int i = 0; i < length / Integer.BYTES; i++) {
        bytes.putInt(i * Integer.BYTES, i);
      }
    }

    @Override
    public void encode(long value) {
      Block bytes = view;
      bytes.putLong(0, value);
      bytes.putLong(8, value);
      bytes.putLong(16, value);
      bytes.putLong(24, value);
      bytes.putLong(32, value);
      bytes.putLong(40, value);
      bytes.putInt(48, (int) value);
      bytes.putInt(52, (int) value);
      bytes.putInt(56, (int) value);
      bytes.putInt(60, (int) value);
      bytes.putInt(64, (int) value);
      bytes.putShort(68, (short) value);
      bytes.putShort(70, (short) value);
      bytes.putShort(72, (short) value);
      bytes.putByte(74, (byte) value);
      bytes.putByte(75, (byte) value);
    }

    @Override
    public long decode() {
      Block bytes = view;
      return bytes.getLong(0)
          + bytes.getLong(8)
          + bytes.getLong(16)
          + bytes.getLong(24)
          + bytes.getLong(32)
          + bytes.getLong(40)
          + bytes.getInt(48)
          + bytes.getInt(52)
          + bytes.getInt(56)
          + bytes.getInt(60)
          + bytes.getInt(64)
          + bytes.getShort(68)
          + bytes.getShort(70)
          + bytes.getShort(72)
          + bytes.getByte(74)
          + bytes.getByte(75);
    }
  }

  record OfBuffer(ByteBuffer view) implements View {
    @Override
    public long sum(int length) {
      ByteBuffer bytes = view;
      long sum = 0;
      for (int i = 0; i < length; i += Long.BYTES) {
        sum += bytes.getLong(i);
      }
      return sum;
    }

    @Override
    public void count(int length) {
      ByteBuffer bytes = view;
      for (int i = 0; i < length / Integer.BYTES; i++) {
        bytes.putInt(i * Integer.BYTES, i);
      }
    }

    @Override
    public void encode(long value) {
      ByteBuffer bytes = view;
      bytes.putLong(0, value);
      bytes.putLong(8, value);
      bytes.putLong(16, value);
      bytes.putLong(24, value);
      bytes.putLong(32, value);
      bytes.putLong(40, value);
      bytes.putInt(48, (int) value);
      bytes.putInt(52, (int) value);
      bytes.putInt(56, (int) value);
      bytes.putInt(60, (int) value);
      bytes.putInt(64, (int) value);
      bytes.putShort(68, (short) value);
      bytes.putShort(70, (short) value);
      bytes.putShort(72, (short) value);
      bytes.put(74, (byte) value);
      bytes.put(75, (byte) value);
    }

    @Override
    public long decode() {
      ByteBuffer bytes = view;
      return bytes.getLong(0)
          + bytes.getLong(8)
          + bytes.getLong(16)
          + bytes.getLong(24)
          + bytes.getLong(32)
          + bytes.getLong(40)
          + bytes.getInt(48)
          + bytes.getInt(52)
          + bytes.getInt(56)
          + bytes.getInt(60)
          + bytes.getInt(64)
          + bytes.getShort(68)
          + bytes.getShort(70)
          + bytes.getShort(72)
          + bytes.get(74)
          + bytes.get(75);
    }
  }

  record OfAgrona(UnsafeBuffer view) implements View {
    @Override
    public long sum(int length) {
      UnsafeBuffer bytes = view;
      long sum = 0;
      for (int i = 0; i < length; i += Long.BYTES) {
        sum += bytes.getLong(i);
      }
      return sum;
    }

    @Override
    public void count(int length) {
      UnsafeBuffer bytes = view;
      for (int i = 0; i < length / Integer.BYTES; i++) {
        bytes.putInt(i * Integer.BYTES, i);
      }
    }

    @Override
    public void encode(long value) {
      UnsafeBuffer bytes = view;
      bytes.putLong(0, value);
      bytes.putLong(8, value);
      bytes.putLong(16, value);
      bytes.putLong(24, value);
      bytes.putLong(32, value);
      bytes.putLong(40, value);
      bytes.putInt(48, (int) value);
      bytes.putInt(52, (int) value);
      bytes.putInt(56, (int) value);
      bytes.putInt(60, (int) value);
      bytes.putInt(64, (int) value);
      bytes.putShort(68, (short) value);
      bytes.putShort(70, (short) value);
      bytes.putShort(72, (short) value);
      bytes.putByte(74, (byte) value);
      bytes.putByte(75, (byte) value);
    }

    @Override
    public long decode() {
      UnsafeBuffer bytes = view;
      return bytes.getLong(0)
          + bytes.getLong(8)
          + bytes.getLong(16)
          + bytes.getLong(24)
          + bytes.getLong(32)
          + bytes.getLong(40)
          + bytes.getInt(48)
          + bytes.getInt(52)
          + bytes.getInt(56)
          + bytes.getInt(60)
          + bytes.getInt(64)
          + bytes.getShort(68)
          + bytes.getShort(70)
          + bytes.getShort(72)
          + bytes.getByte(74)
          + bytes.getByte(75);
    }
  }
}

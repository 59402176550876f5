package io.harena.netty;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.util.ByteProcessor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Makes arguments for any {@link ByteBuf} method from a seed, and describes values for comparing.
 */
final class Arguments implements AutoCloseable {
  private static final int[] EXTREMES = {
    -1, Integer.MIN_VALUE, Integer.MAX_VALUE, Integer.MAX_VALUE - 3, 257
  };

  private final ByteBufAllocator allocator;
  private final FileChannel file;
  private final List<ByteBuf> buffers = new ArrayList<>();

  Arguments(ByteBufAllocator allocator, Path directory) throws IOException {
    this.allocator = allocator;
    this.file =
        FileChannel.open(
            Files.createTempFile(directory, "channel", null),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE);
  }

  Object[] forCall(Method method, long seed) throws IOException {
    releaseBuffers();
    SplittableRandom random = new SplittableRandom(seed);
    Object[] arguments = new Object[method.getParameterCount()];
    for (int i = 0; i < arguments.length; i++) {
      arguments[i] = make(method.getParameterTypes()[i], random);
    }
    if (method.getName().equals("retain") && arguments.length > 0) {
      arguments[0] =
          random.nextInt(-1, 4); // How far a count can go differs between Netty's versions.
    }
    return arguments;
  }

  private Object make(Class<?> type, SplittableRandom random) throws IOException {
    byte[] bytes = new byte[random.nextInt(40)];
    random.nextBytes(bytes);
    return switch (type.getSimpleName()) {
      case "int" ->
          random.nextInt(12) == 0
              ? EXTREMES[random.nextInt(EXTREMES.length)]
              : random.nextInt(1 << random.nextInt(8));
      case "long" -> (long) random.nextInt(-1, 30);
      case "byte" -> (byte) random.nextInt();
      case "boolean" -> random.nextBoolean();
      case "float" -> random.nextFloat();
      case "double" -> random.nextDouble();
      case "byte[]" -> bytes;
      case "ByteBuf" -> byteBuf(bytes, random);
      case "ByteBuffer" -> byteBuffer(bytes, random);
      case "ByteOrder" -> random.nextBoolean() ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN;
      case "Charset" ->
          List.of(StandardCharsets.UTF_8, StandardCharsets.US_ASCII, StandardCharsets.UTF_16)
              .get(random.nextInt(3));
      case "CharSequence" -> "a\u00e9\u20ac\ud83d\ude00z".substring(random.nextInt(6));
      case "Object" -> byteBuf(bytes, random);
      case "ByteProcessor" -> (ByteProcessor) value -> value < 100;
      case "InputStream" -> new ByteArrayInputStream(bytes);
      case "OutputStream" -> new ByteArrayOutputStream();
      case "FileChannel", "GatheringByteChannel", "ScatteringByteChannel" -> {
        file.truncate(0).write(ByteBuffer.wrap(bytes), 0);
        yield file.position(0);
      }
      default -> throw new AssertionError("no way to make a " + type);
    };
  }

  private ByteBuf byteBuf(byte[] bytes, SplittableRandom random) {
    ByteBuf direct =
        allocator.directBuffer(bytes.length + 1, bytes.length + 1).writeByte(7).writeBytes(bytes);
    buffers.add(direct);
    ByteBuf buffer =
        switch (random.nextInt(6)) {
          case 0 -> direct;
          case 1 -> direct.slice(1, bytes.length);
          case 2 -> direct.asReadOnly();
          case 3 -> Unpooled.wrappedBuffer(new byte[] {7}, bytes, new byte[] {8});
          case 4 ->
              Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(bytes.length + 1).put(0, bytes));
          default -> Unpooled.wrappedBuffer(Arrays.copyOf(bytes, bytes.length + 1));
        };
    buffers.add(buffer);
    int writerIndex = random.nextInt(buffer.capacity() + 1);
    return buffer.setIndex(random.nextInt(writerIndex + 1), writerIndex);
  }

  private static ByteBuffer byteBuffer(byte[] bytes, SplittableRandom random) {
    ByteBuffer buffer =
        random.nextBoolean()
            ? ByteBuffer.wrap(bytes)
            : ByteBuffer.allocateDirect(bytes.length).put(bytes);
    buffer.position(random.nextInt(bytes.length + 1));
    return bytes.length > 0 && random.nextInt(5) == 0 ? buffer.asReadOnlyBuffer() : buffer;
  }

  /** Returns all that can be observed of a value. */
  static String describe(Object value) throws IOException {
    if (value instanceof Object[] values) {
      StringBuilder all = new StringBuilder();
      for (Object each : values) {
        all.append(describe(each)).append("; ");
      }
      return all.toString();
    } else if (value instanceof ByteBuf buffer) {
      return buffer.refCnt() == 0
          ? "released"
          : List.of(
                  buffer.readerIndex(), buffer.writerIndex(), buffer.refCnt(), buffer.isReadOnly())
              + ByteBufUtil.hexDump(buffer, 0, buffer.capacity());
    } else if (value instanceof ByteBuffer buffer) {
      byte[] bytes = new byte[buffer.remaining()];
      buffer.get(buffer.position(), bytes);
      return buffer.order() + " " + buffer.isReadOnly() + " " + describe(bytes);
    } else if (value instanceof FileChannel channel) {
      ByteBuffer contents = ByteBuffer.allocate((int) channel.size());
      channel.read(contents, 0);
      return channel.position() + " " + describe(contents.array());
    } else if (value instanceof ByteArrayOutputStream stream) {
      return describe(stream.toByteArray());
    } else if (value instanceof InputStream stream) {
      return "stream of " + stream.available();
    } else if (value instanceof byte[] bytes) {
      return HexFormat.of().formatHex(bytes);
    } else if (value instanceof IndexOutOfBoundsException) {
      return "out of bounds";
    } else if (value instanceof Throwable) {
      return value.getClass().getName();
    }
    return value instanceof ByteProcessor ? "processor" : String.valueOf(value);
  }

  private void releaseBuffers() {
    DifferentialTest.releaseFully(buffers.toArray(ByteBuf[]::new));
    buffers.clear();
  }

  @Override
  public void close() throws IOException {
    releaseBuffers();
    file.close();
  }
}

package io.harena.bench;

import io.harena.core.Allocator;
import io.harena.core.Block;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import org.agrona.IoUtil;
import org.agrona.concurrent.UnsafeBuffer;

/**
 * What a {@code Block}'s checks cost a thread that reads and writes messages. Each codec is one
 * method, generated for its kind of view as SBE's are: a layer between them would spend the
 * inlining budget that is being measured.
 */
final class Trading {
  private static final int BYTES = 4096;

  /** The bytes of each of 16 fields: six longs, five ints, three shorts and two bytes. */
  private static final int[] FIELDS = {8, 8, 8, 8, 8, 8, 4, 4, 4, 4, 4, 2, 2, 2, 1, 1};

  private static final String CODEC =
      """
      package io.harena.bench;

      record Codec(%1$s view, int length) implements Loop.Operation {
        public long run(long value) {
          %1$s bytes = view;
          int length = this.length;
          long sum = 0;
          %2$s
          return sum;
        }
      }
      """;

  private static final String SUM = "for (int i = 0; i < length; i += 8) sum += bytes.getLong(i);";
  private static final String COUNT =
      "for (int i = 0; i < length / 4; i++) bytes.putInt(i * 4, i);";
  private static final String PUT = "bytes.put%s(%d, (%s) value);\n";
  private static final String GET = "sum += bytes.get%s(%d);\n";

  /** At most a quarter more time. */
  private static final double TARGET = 1 / 1.25;

  static void run(Lab lab) throws IOException {
    // From JDK 23, a Block with no flag goes through ByteBuffer too.
    double wide = Runtime.version().feature() < 23 ? TARGET : 0.3;
    race(lab, "Sum 4 KiB", true, SUM, TARGET);
    race(lab, "Write 4 KiB", false, COUNT, TARGET);
    race(lab, "Encode 16 fields", true, fields(PUT, 16), TARGET);
    race(lab, "Decode 16 fields", true, fields(GET, 16), TARGET);
    race(lab, "Encode 48 fields", true, fields(PUT, 48), wide);
    race(lab, "Decode 48 fields", true, fields(GET, 48), wide);
    race(lab, "Encode 16 fields, with flags", false, fields(PUT, 16), TARGET);
    race(lab, "Decode 16 fields, with flags", true, fields(GET, 16), TARGET);
  }

  private static void race(Lab lab, String name, boolean onPage, String body, double target)
      throws IOException {
    Contender block = Contender.of("Harena", "block");
    Contender peer = Contender.of("ByteBuffer", "buffer");
    if (name.endsWith("with flags")) {
      block = block.tuned();
      peer = Contender.of("UnsafeBuffer", "agrona").tuned();
    }
    Row row = new Row(name, onPage, Row.Schedule.ONE_CORE, Loop.of(view -> codec(view, body)));
    lab.run(row, block, peer).compare(name, target, block, peer);
  }

  /** Returns a statement for each field, at its natural alignment. */
  private static String fields(String statement, int count) {
    String[] types = {"Byte", "Short", "Int", "Long"};
    StringBuilder code = new StringBuilder();
    for (int field = 0, end = 0; field < count; field++) {
      int size = FIELDS[field % FIELDS.length];
      int offset = (end + size - 1) / size * size;
      String type = types[Integer.numberOfTrailingZeros(size)];
      code.append(
          String.format(Locale.ROOT, statement, type, offset, type.toLowerCase(Locale.ROOT)));
      end = offset + size;
    }
    return code.toString();
  }

  private static Loop.Operation codec(String peer, String body) throws Exception {
    if (peer.equals("block")) {
      Allocator arena = Table.service().buckets("bench");
      return compile(Block.class, arena.view(arena.allocateZeroed(BYTES), Block.create()), body);
    }
    ByteBuffer direct =
        ByteBuffer.allocateDirect(2 * BYTES).alignedSlice(BYTES).order(ByteOrder.nativeOrder());
    return peer.equals("agrona")
        ? compile(UnsafeBuffer.class, new UnsafeBuffer(direct), body)
        : compile(ByteBuffer.class, direct, body.replace("Byte(", "("));
  }

  /** Runs javac in another process, since its use of buffers would spoil this one's profiles. */
  private static <V> Loop.Operation compile(Class<V> type, V view, String body) throws Exception {
    Path directory = Files.createTempDirectory("codec");
    try {
      Path source = directory.resolve("Codec.java");
      Files.writeString(source, CODEC.formatted(type.getName(), body));
      Processes.outputOf(Processes.JAVA + "c", "-cp", Processes.CLASS_PATH, source.toString());
      byte[] compiled = Files.readAllBytes(directory.resolve("Codec.class"));
      Class<?> codec = MethodHandles.lookup().defineClass(compiled);
      return (Loop.Operation)
          codec.getDeclaredConstructor(type, int.class).newInstance(view, BYTES);
    } finally {
      IoUtil.delete(directory.toFile(), true);
    }
  }
}

package io.harena.it.content;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaOptions;
import io.harena.concurrent.ArenaService;
import io.harena.concurrent.BucketAllocator;
import io.harena.concurrent.OwnedBuffer;
import io.harena.concurrent.ServiceOptions;
import io.harena.core.Block;
import io.harena.core.BumpArena;
import io.harena.core.Leak;
import io.harena.core.MemorySource;
import io.harena.it.Kind;
import io.harena.it.Piece;
import io.harena.it.Subject;
import io.harena.testing.Garbage;
import io.harena.testing.Parallel;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.WeakReference;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.ReadOnlyBufferException;
import java.nio.channels.ByteChannel;
import java.nio.channels.DatagramChannel;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A block's calls to channels. {@code BlockedChannelTest} has those that outlast their memory. */
class ChannelTest {
  private static final int SIZE = 16;
  private static final SocketAddress LOOPBACK =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  private final List<AutoCloseable> opened = new ArrayList<>();
  private final List<Leak> leaks = new ArrayList<>();
  private final List<SocketAddress> senders = new ArrayList<>();

  @TempDir Path directory;
  private FileChannel file;

  /** A user's channel, which does the same to read and to write. */
  private record Custom(ToIntFunction<ByteBuffer> call) implements ByteChannel {
    @Override
    public int read(ByteBuffer target) {
      return call.applyAsInt(target);
    }

    @Override
    public int write(ByteBuffer source) {
      return call.applyAsInt(source);
    }

    @Override
    public boolean isOpen() {
      return true;
    }

    @Override
    public void close() {}
  }

  private interface Step {
    void run() throws IOException;
  }

  @BeforeEach
  void openFile() throws IOException {
    file = keep(FileChannel.open(directory.resolve("file"), CREATE, READ, WRITE));
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  private <T extends AutoCloseable> T keep(T resource) {
    opened.add(resource);
    return resource;
  }

  private ArenaService service(boolean checked) {
    ServiceOptions options =
        ServiceOptions.defaults().withManualHousekeeping().withLeakListener(leaks::add);
    return keep(ArenaService.create(checked ? options.withCheckedMode() : options));
  }

  private DatagramChannel datagrams() throws IOException {
    return keep(DatagramChannel.open()).bind(LOOPBACK);
  }

  private static Block dotted(Subject subject) {
    Block block = ((Piece.InBlock) subject.allocate(SIZE)).block();
    block.fill(0, SIZE, (byte) '.');
    return block;
  }

  private static String text(Block block) {
    return block.getUtf8(0, block.size());
  }

  private static void assertNoGarbage(Step step) {
    Garbage.assertNoneOnceWarm(
        () -> {
          try {
            for (int i = 0; i < 20; i++) {
              step.run();
            }
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  static Stream<Arguments> arenas() {
    return Stream.of(Kind.values())
        .filter(kind -> kind != Kind.NETTY)
        .flatMap(kind -> Stream.of(Arguments.of(kind, false), Arguments.of(kind, true)));
  }

  @ParameterizedTest
  @MethodSource("arenas")
  void carriesJustItsRangeOverEveryChannelWithNoGarbage(Kind kind, boolean checked)
      throws IOException {
    Subject subject = kind.open(service(checked), SIZE);
    Block from = dotted(subject);
    Block to = dotted(subject);
    from.putUtf8(0, "0123456789abcdef");
    Block source = from.asReadOnly();
    ServerSocketChannel server = keep(ServerSocketChannel.open()).bind(LOOPBACK);
    SocketChannel client = keep(SocketChannel.open(server.getLocalAddress()));
    SocketChannel accepted = keep(server.accept());
    DatagramChannel connected = datagrams();
    connected.connect(connected.getLocalAddress());
    DatagramChannel unconnected = datagrams();
    SocketAddress address = unconnected.getLocalAddress();
    int[] counts = new int[10];
    SocketAddress[] sender = new SocketAddress[1];
    Consumer<SocketAddress> onSender = who -> sender[0] = who;

    assertNoGarbage(
        () -> {
          counts[0] = source.writeTo(1, client, 1);
          counts[1] = to.readFrom(1, accepted, 2);
          counts[2] = source.writeTo(2, connected, 2);
          counts[3] = to.readFrom(3, connected, 3);
          counts[4] = source.sendTo(4, unconnected, 3, address);
          counts[5] = to.receiveFrom(6, unconnected, 2, onSender);
          counts[6] = source.writeTo(7, file.position(0), 3);
          counts[7] = source.writeTo(14, file, 3, 2);
          counts[8] = to.readFrom(9, file, 2, 4);
          counts[9] = to.readFrom(14, file, 2);
        });

    assertThat(counts).containsExactly(1, 1, 2, 2, 3, 2, 3, 2, 3, 2);
    assertThat(text(to)).isEqualTo(".1.23.45.9ef..ef");
    assertThat(sender).containsExactly(address);
  }

  @ParameterizedTest
  @MethodSource("arenas")
  void refusesBadCallsBeforeTouchingTheChannel(Kind kind, boolean checked) throws IOException {
    Subject subject = kind.open(service(checked), SIZE);
    Piece piece = subject.allocate(SIZE);
    Block block = ((Piece.InBlock) piece).block();
    piece.fill((byte) '.');
    file.write(ByteBuffer.wrap(new byte[] {1}), 0);
    DatagramChannel channel = datagrams();
    channel.send(ByteBuffer.wrap(new byte[] {'x'}), channel.getLocalAddress());

    for (int[] range : new int[][] {{-1, 1}, {0, -1}, {1, SIZE}, {1, Integer.MAX_VALUE}}) {
      for (ThrowingCallable call : calls(block, range[0], range[1], channel)) {
        assertThatThrownBy(call)
            .isInstanceOf(IndexOutOfBoundsException.class)
            .hasMessageContaining("a block of 16 bytes");
      }
    }
    for (ThrowingCallable read : calls(block.asReadOnly(), 0, 1, channel).subList(0, 3)) {
      assertThatThrownBy(read).isInstanceOf(ReadOnlyBufferException.class);
    }
    assertThatThrownBy(() -> block.readFrom(0, file, -5, 1)).hasMessageContaining("position is -5");
    assertThatThrownBy(() -> block.writeTo(0, file, -5, 1)).hasMessageContaining("position is -5");
    assertThatThrownBy(() -> block.receiveFrom(0, channel, 1, null)).hasMessage("onSender");
    assertThat(text(block)).isEqualTo(".".repeat(SIZE));
    subject.endAll(List.of(piece));
    for (Block stale : List.of(block, Block.create())) {
      for (ThrowingCallable call : calls(stale, 0, 0, channel)) {
        assertThatThrownBy(call).isInstanceOf(IllegalStateException.class);
      }
    }

    assertThat(file.position()).isZero();
    assertThat(Files.readAllBytes(directory.resolve("file"))).containsExactly(1);
    assertThat(dotted(subject).receiveFrom(0, channel, SIZE, senders::add)).isOne();
  }

  /** Returns the three that read, and then the three that write. */
  private List<ThrowingCallable> calls(Block block, int at, int length, DatagramChannel channel) {
    return List.of(
        () -> block.readFrom(at, file, length),
        () -> block.readFrom(at, file, 0, length),
        () -> block.receiveFrom(at, channel, length, senders::add),
        () -> block.writeTo(at, file, length),
        () -> block.writeTo(at, file, 0, length),
        () -> block.sendTo(at, channel, length, channel.getLocalAddress()));
  }

  @Test
  void tellsTheEndAndNoDatagramFromAnEmptyOne() throws IOException {
    Block block = dotted(Subject.of(service(false).buckets("feed")));
    assertThat(block.readFrom(0, file, SIZE)).isEqualTo(-1);
    assertThat(block.readFrom(0, file, 9, SIZE)).isEqualTo(-1);
    assertThat(block.readFrom(SIZE, file, 0)).isZero();

    DatagramChannel channel = datagrams();
    assertThat(block.sendTo(0, channel, 0, channel.getLocalAddress())).isZero();
    assertThat(block.receiveFrom(0, channel, SIZE, senders::add)).isZero();
    channel.configureBlocking(false);
    assertThat(block.receiveFrom(0, channel, SIZE, senders::add)).isEqualTo(-1);
    assertThat(senders).containsExactly(channel.getLocalAddress());
  }

  @Test
  void inCheckedModeOnlyTheBytesThatArrivedCountAsWritten() throws IOException {
    Block block = service(true).bump("scratch").allocate(SIZE, Block.create());
    file.write(UTF_8.encode("abc"), 0);

    assertThat(block.readFrom(0, file, SIZE)).isEqualTo(3);

    assertThat(block.getUtf8(0, 3)).isEqualTo("abc");
    assertThatThrownBy(() -> block.writeTo(0, file, 4)).hasMessageContaining("unwritten byte 3");
    assertThatThrownBy(() -> block.appendUtf8(0, 4, new StringBuilder()))
        .hasMessageContaining("unwritten byte 3");
    assertThatThrownBy(() -> block.compareBytes(0, 3, block, 1, 3))
        .hasMessageContaining("unwritten byte 3");
    assertThat(file.size()).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aBlockThatGoesFromSegmentToSegmentMakesNoGarbage(boolean direct) {
    MemorySource source = direct ? MemorySource.direct() : MemorySource.system();
    BucketAllocator feed =
        service(false).buckets("feed", ArenaOptions.defaults().withSource(source));
    long[] handles =
        Stream.generate(() -> feed.allocate(5 << 20)).limit(5).mapToLong(h -> h).toArray();
    assertThat(feed.stats().segmentsTaken()).isEqualTo(handles.length);
    Block block = Block.create();

    assertNoGarbage(
        () -> {
          for (long handle : handles) {
            feed.view(handle, block).writeTo(0, file, 0, SIZE);
          }
        });
  }

  @Test
  void threadsShareASegmentWithNoMixUpAndNoGarbage() throws Exception {
    BumpArena arena = service(false).bump("shared");
    List<Block> blocks =
        Stream.generate(() -> arena.allocate(SIZE, Block.create())).limit(6).toList();
    assertThat(arena.stats().segmentsTaken()).isOne();

    Parallel.run(
        blocks.size(),
        thread -> {
          Block block = blocks.get(thread);
          block.putLong(0, (long) thread << 32);
          try (DatagramChannel channel = DatagramChannel.open().bind(LOOPBACK)) {
            channel.connect(channel.getLocalAddress());
            assertNoGarbage(
                () -> {
                  block.putLong(0, block.getLong(0) + 1);
                  block.writeTo(0, channel, 8);
                  block.readFrom(8, channel, 8);
                  if (block.getLong(8) != block.getLong(0)) {
                    throw new AssertionError("thread " + thread + " got " + block.hexDump(0, 16));
                  }
                });
          }
        });
  }

  @Test
  void aUsersChannelReachesOnlyItsRangeAndNoLaterCall() throws IOException {
    Block block = dotted(Subject.of(service(false).buckets("feed")));
    List<ByteBuffer> kept = new ArrayList<>();
    Custom greedy =
        new Custom(
            buffer -> {
              kept.add(buffer.clear());
              buffer.put("x".repeat(buffer.capacity()).getBytes(UTF_8));
              return buffer.flip().remaining();
            });

    assertThat(block.readFrom(2, greedy, 3)).isEqualTo(3);
    assertThatThrownBy(() -> block.writeTo(6, greedy, 3))
        .isInstanceOf(ReadOnlyBufferException.class);
    block.writeTo(0, file, SIZE);

    assertThat(directory.resolve("file")).hasContent("..xxx...........");
    assertThat(kept).extracting(UTF_8::decode).map(Object::toString).containsExactly("xxx", "...");
    assertThatThrownBy(() -> block.readFrom(0, new Custom(buffer -> 5), 4))
        .isInstanceOf(IOException.class)
        .hasMessage("the channel reported 5 bytes for a buffer of 4");
  }

  @Test
  void aCallKeepsNoMemoryReachable() throws IOException {
    List<WeakReference<ByteBuffer>> segments = new ArrayList<>();
    MemorySource watched =
        bytes -> {
          MemorySource.Segment segment = MemorySource.direct().acquire(bytes);
          segments.add(new WeakReference<>(segment.buffer()));
          return segment;
        };
    BucketAllocator feed =
        service(false).buckets("feed", ArenaOptions.defaults().withSource(watched));
    long handle = feed.allocate(SIZE);
    Block block = feed.view(handle, Block.create());
    block.writeTo(0, file, SIZE);

    feed.free(handle);
    feed.trim();

    assertThat(segments).hasSize(1);
    await()
        .until(
            () -> {
              System.gc();
              return segments.get(0).refersTo(null);
            });
    assertThat(block.isLive()).isFalse();
  }

  @Test
  void aCallDoesNotHideADroppedBuffer() throws IOException {
    ArenaService service = service(false);
    BucketAllocator feed = service.buckets("feed");
    try (OwnedBuffer neighbour = feed.allocateOwned(SIZE)) {
      feed.allocateOwned(SIZE).block().writeTo(0, file, SIZE);
      neighbour.block().writeTo(0, file, SIZE);

      await()
          .pollInSameThread()
          .until(
              () -> {
                System.gc();
                service.housekeeper().doWork();
                return !leaks.isEmpty();
              });
      assertThat(feed.stats().liveAllocations()).isOne();
    }
  }
}

package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.ShedLog;
import io.harena.core.internal.monitor.Monitor;
import io.harena.netty.ReadThrottle;
import io.harena.netty.ThrottleOptions;
import io.harena.testing.Warns;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.ResourceLeakDetector;
import io.netty.util.ResourceLeakDetector.Level;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import javax.net.SocketFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Bad clients of a throttled server, beside good ones. */
@Tag("netty")
class OverloadTest {
  private static final int LIMIT = 8 << 20;
  private static final int SOCKET_BUFFER = 64 << 10;
  private static final Duration DEADLINE = Duration.ofMillis(300);
  private static final ThrottleOptions SHEDDING = ThrottleOptions.defaults().withDeadline(DEADLINE);
  private static final ThrottleOptions PATIENT = ThrottleOptions.defaults().withoutDeadline();

  @RegisterExtension final Audit audit = new Audit(LIMIT);

  private final Level level = ResourceLeakDetector.getLevel();
  private final List<Socket> sockets = new ArrayList<>();
  private SocketFactory factory = SocketFactory.getDefault();
  private Loopback loopback;

  @AfterEach
  void leave() throws IOException {
    if (loopback != null) {
      loopback.close();
    }
    for (Socket socket : sockets) {
      socket.close();
    }
    ResourceLeakDetector.setLevel(level);
  }

  private Overload overload() {
    return Monitor.of(audit.allocator().arena().budget()).overload();
  }

  private InetSocketAddress serve(
      Transport transport, ThrottleOptions options, Consumer<ChannelPipeline> rest) {
    loopback = loopback != null ? loopback : new Loopback(transport, audit.allocator());
    return loopback.serve(
        pipeline -> {
          pipeline.channel().config().setOption(ChannelOption.SO_SNDBUF, SOCKET_BUFFER);
          rest.accept(pipeline.addLast(new ReadThrottle(audit.allocator(), options)));
          pipeline.addLast(new CloseOnFailure());
        });
  }

  /** Returns a server that echoes whole frames, over TLS if asked. */
  private InetSocketAddress serveFrames(Transport transport, ThrottleOptions options, boolean tls)
      throws Exception {
    SslContext context = tls ? Tls.server().build() : null;
    factory = tls ? Tls.client().context().getSocketFactory() : factory;
    return serve(
        transport,
        options,
        pipeline -> {
          if (tls) {
            SslHandler handler = context.newHandler(audit.allocator());
            handler.setDiscardAfterReads(1); // Or its cumulation may be a quarter of the limit.
            pipeline.addLast(handler);
          }
          pipeline.addLast(new CopyingDecoder(), new Echo());
        });
  }

  private Socket connect(InetSocketAddress server) throws IOException {
    Socket socket = factory.createSocket();
    sockets.add(socket);
    socket.setReceiveBufferSize(SOCKET_BUFFER);
    socket.setSoTimeout((int) Poll.PATIENCE.toMillis());
    socket.connect(server);
    return socket;
  }

  private static byte[] frame(int promised, int sent) {
    return ByteBuffer.allocate(4 + sent).putInt(promised).array();
  }

  private static void send(Socket socket, byte[] bytes, int times) {
    Thread sender =
        new Thread(
            () -> {
              try {
                for (int i = 0; i < times; i++) {
                  socket.getOutputStream().write(bytes);
                }
              } catch (IOException closed) {
                // As some of them will be.
              }
            });
    sender.setDaemon(true);
    sender.start();
  }

  private Socket neverReading(InetSocketAddress server) throws IOException {
    Socket hog = connect(server);
    send(hog, frame(30_000, 30_000), Integer.MAX_VALUE);
    return hog;
  }

  private void awaitPause() {
    Poll.atMost(Poll.PATIENCE)
        .untilAsserted(() -> assertThat(overload().paused).as("%s", audit.stats()).hasValue(1));
  }

  private void assertServed(InetSocketAddress server) throws IOException {
    try (Socket good = connect(server)) {
      byte[] frame = frame(20_000, 20_000);
      for (int i = 0; i < 5; i++) {
        good.getOutputStream().write(frame);
        assertThat(good.getInputStream().readNBytes(frame.length)).isEqualTo(frame);
      }
    }
  }

  private void assertOnlyShed(Socket culprit, ShedLog.Cause cause, long leastBytes) {
    Poll.until(() -> overload().log.total() > 0 && audit.stats().usedBytes() < 100_000);
    assertThat(overload().log.newestFirst())
        .singleElement()
        .satisfies(
            entry -> {
              assertThat(entry.connection()).startsWith("peer 127.0.0.1:" + culprit.getLocalPort());
              assertThat(entry.cause()).isEqualTo(cause);
              assertThat(entry.bytes()).isGreaterThan(leastBytes);
            });
    Poll.until(() -> overload().paused.get() == 0);
  }

  @ParameterizedTest
  @CsvSource({
    "NIO, SIMPLE, false",
    "NIO, DISABLED, true",
    "NIO, PARANOID, false",
    "EPOLL, SIMPLE, true",
    "EPOLL, DISABLED, false",
    "IO_URING, SIMPLE, false",
    "IO_URING, DISABLED, true"
  })
  void aClientThatNeverReadsIsPausedAlone(Transport transport, Level detector, boolean tls)
      throws Exception {
    ResourceLeakDetector.setLevel(detector);
    InetSocketAddress server = serveFrames(transport, PATIENT, tls);
    neverReading(server);
    awaitPause();

    assertServed(server);
    assertThat(audit.stats().usedBytes()).isGreaterThan(LIMIT * 6L / 10);
    assertThat(audit.stats().refusals()).isZero();
    assertThat(overload().log.total()).isZero();
  }

  @ParameterizedTest
  @CsvSource({"NIO, SIMPLE, true", "EPOLL, DISABLED, false", "IO_URING, PARANOID, false"})
  @Warns("closed a connection")
  void andIsThenClosedAlone(Transport transport, Level detector, boolean tls) throws Exception {
    ResourceLeakDetector.setLevel(detector);
    InetSocketAddress server = serveFrames(transport, SHEDDING, tls);
    Socket idle = connect(server);
    idle.getOutputStream().write(frame(1000, 500));
    Socket hog = neverReading(server);

    assertOnlyShed(hog, ShedLog.Cause.SHORTAGE, LIMIT / 2);
    idle.getOutputStream().write(new byte[500]);
    assertThat(idle.getInputStream().readNBytes(1004)).hasSize(1004);
  }

  @ParameterizedTest
  @CsvSource({"NIO, SIMPLE, false", "EPOLL, DISABLED, true", "IO_URING, SIMPLE, false"})
  @Warns("closed a connection")
  void stalledUploadsAreClosedUntilMemoryIsNoLongerShort(
      Transport transport, Level detector, boolean tls) throws Exception {
    ResourceLeakDetector.setLevel(detector);
    InetSocketAddress server = serveFrames(transport, SHEDDING, tls);
    while (overload().log.total() == 0 && overload().paused.get() == 0) {
      send(connect(server), frame(200_000, 100_000), 1);
      Poll.until(
          () ->
              audit.stats().usedBytes() > sockets.size() * 100_000L
                  || overload().paused.get() > 0
                  || overload().log.total() > 0);
    }

    Poll.until(() -> overload().log.total() > 0 && audit.stats().usedBytes() < LIMIT * 6L / 10);
    assertServed(server);
    assertThat(overload().log.total()).isLessThan(sockets.size() / 2);
  }

  @Test
  @Warns("closed a connection")
  void aPausedClientThatVanishesIsNotWaitedFor() throws Exception {
    InetSocketAddress server =
        serve(Transport.NIO, SHEDDING, pipeline -> pipeline.addLast(new Collector()));
    Socket hog = neverReading(server);
    Poll.until(() -> overload().paused.get() == 1 || overload().log.total() == 1);
    hog.close();

    Poll.until(() -> overload().log.total() == 1 && audit.stats().usedBytes() == 0);
  }

  /** Its socket's buffer is so large that Netty hears of no progress for many deadlines. */
  @ParameterizedTest
  @EnumSource
  void aSlowReaderThatIsDrainingIsNotClosed(Transport transport) throws Exception {
    Duration deadline = Duration.ofMillis(800);
    InetSocketAddress server =
        serve(
            transport,
            ThrottleOptions.defaults().withDeadline(deadline),
            pipeline -> {
              pipeline.channel().config().setOption(ChannelOption.SO_SNDBUF, 4 << 20);
              pipeline.addLast(new Echo());
            });
    Socket slow = neverReading(server);
    awaitPause();

    Poll.atMost(Poll.PATIENCE)
        .pollInterval(Duration.ofMillis(50))
        .during(deadline.multipliedBy(2))
        .until(() -> slow.getInputStream().readNBytes(25_000).length == 25_000);
    assertThat(overload().log.total()).isZero();
  }

  @Test
  @Warns("closed a connection")
  void aSubscriberThatNeverReadsIsClosedAndNotItsPublisher() throws Exception {
    ResourceLeakDetector.setLevel(Level.DISABLED);
    List<Channel> subscribers = new CopyOnWriteArrayList<>();
    Socket subscriber =
        connect(serve(Transport.NIO, SHEDDING, pipeline -> subscribers.add(pipeline.channel())));
    Poll.until(() -> !subscribers.isEmpty());
    AtomicLong published = new AtomicLong();
    ChannelHandler forwarder =
        new ChannelInboundHandlerAdapter() {
          @Override
          public void channelRead(ChannelHandlerContext context, Object message) {
            published.addAndGet(((ByteBuf) message).readableBytes());
            var unused = subscribers.get(0).writeAndFlush(message);
          }
        };
    send(
        connect(serve(Transport.NIO, SHEDDING, pipeline -> pipeline.addLast(forwarder))),
        new byte[LIMIT],
        2);

    Poll.until(() -> published.get() == 2L * LIMIT);
    assertOnlyShed(subscriber, ShedLog.Cause.SHORTAGE, LIMIT / 2);
  }

  @Test
  @Warns("closed a connection")
  void aConnectionStopsAtItsOwnLimitAndIsThenClosed() throws Exception {
    int own = 512 << 10;
    InetSocketAddress server = serveFrames(Transport.NIO, SHEDDING.withConnectionLimit(own), false);
    Socket hog = neverReading(server);

    assertOnlyShed(hog, ShedLog.Cause.CONNECTION_LIMIT, own);
    assertThat(overload().log.newestFirst().get(0).bytes())
        .as("after a cumulation has doubled")
        .isLessThan(3L * own);
    assertServed(server);
  }

  @ParameterizedTest
  @EnumSource(names = {"NIO", "EPOLL"})
  @Warns("closed a connection")
  void anHttp2ClientThatOpensNoWindowIsPausedAndThenClosed(Transport transport) throws Exception {
    ResourceLeakDetector.setLevel(transport == Transport.NIO ? Level.SIMPLE : Level.DISABLED);
    InetSocketAddress server =
        serve(
            transport,
            SHEDDING,
            pipeline ->
                pipeline.addLast(
                    Http2FrameCodecBuilder.forServer().build(),
                    new Http2MultiplexHandler(audit.allocator().initializer(new Http2Echo()))));
    AtomicLong echoed = new AtomicLong();
    Channel hog = upload(server, 4 * LIMIT, echoed);
    hog.config().setAutoRead(false);
    Poll.until(() -> overload().paused.get() == 1 || overload().log.total() == 1);
    AtomicLong good = new AtomicLong();
    upload(server, 50_000, good);
    Poll.until(() -> good.get() == 50_000);

    Poll.until(() -> !hog.parent().isOpen());
    assertThat(overload().log.total()).isOne();
    assertThat(audit.stats().refusals()).isZero();
  }

  @Test
  void anHttp2ClientThatReadsLateGetsItAll() {
    InetSocketAddress server =
        serve(
            Transport.NIO,
            PATIENT,
            pipeline ->
                pipeline.addLast(
                    Http2FrameCodecBuilder.forServer().build(),
                    new Http2MultiplexHandler(audit.allocator().initializer(new Http2Echo()))));
    AtomicLong echoed = new AtomicLong();
    Channel late = upload(server, 2 * LIMIT, echoed);
    late.config().setAutoRead(false);
    awaitPause();
    late.config().setAutoRead(true);

    Poll.until(() -> echoed.get() == 2 * LIMIT);
    assertThat(audit.stats().refusals()).isZero();
  }

  /** Returns the stream. The client's own buffers are not the server's. */
  private Channel upload(InetSocketAddress server, int bytes, AtomicLong echoed) {
    Channel connection =
        loopback.connect(
            server,
            pipeline -> {
              pipeline.channel().config().setAllocator(new UnpooledByteBufAllocator(true, true));
              pipeline.addLast(
                  Http2FrameCodecBuilder.forClient().build(),
                  new Http2MultiplexHandler(new ChannelInboundHandlerAdapter()),
                  new CloseOnFailure());
            });
    Channel stream =
        new Http2StreamChannelBootstrap(connection)
            .handler(
                new ChannelInboundHandlerAdapter() {
                  @Override
                  public void channelRead(ChannelHandlerContext context, Object message) {
                    if (message instanceof Http2DataFrame data) {
                      echoed.addAndGet(data.content().readableBytes());
                    }
                    ReferenceCountUtil.release(message);
                  }
                })
            .open()
            .syncUninterruptibly()
            .getNow();
    var unusedHead =
        stream.write(
            new DefaultHttp2HeadersFrame(
                new DefaultHttp2Headers().method("POST").scheme("http").path("/")));
    var unusedBody =
        stream.writeAndFlush(new DefaultHttp2DataFrame(Unpooled.wrappedBuffer(new byte[bytes])));
    return stream;
  }

  @ChannelHandler.Sharable
  private static final class Http2Echo extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      if (message instanceof Http2HeadersFrame) {
        var unused =
            context.writeAndFlush(
                new DefaultHttp2HeadersFrame(new DefaultHttp2Headers().status("200")));
      } else if (message instanceof Http2DataFrame data) {
        var unused = context.writeAndFlush(new DefaultHttp2DataFrame(data.content()));
      }
    }
  }

  /** A cumulation that slices kept alive would double until it was refused, and end the test. */
  private static final class CopyingDecoder extends LengthFieldBasedFrameDecoder {
    CopyingDecoder() {
      super(LIMIT, 0, 4);
      setDiscardAfterReads(1);
    }

    @Override
    protected ByteBuf extractFrame(ChannelHandlerContext context, ByteBuf all, int at, int length) {
      return all.copy(at, length);
    }
  }

  /** Keeps all that it reads until the channel closes. */
  private static final class Collector extends ChannelInboundHandlerAdapter {
    private final List<ByteBuf> kept = new ArrayList<>();

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      kept.add((ByteBuf) message);
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      kept.forEach(ByteBuf::release);
    }
  }

  private static final class CloseOnFailure extends ChannelInboundHandlerAdapter {
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      var unused = context.close();
    }
  }
}

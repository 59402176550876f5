package io.harena.it.holders;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.core.AllocationSite;
import io.harena.core.Allocator;
import io.harena.core.internal.diagnostics.Holder;
import io.harena.core.internal.diagnostics.Holders;
import io.harena.core.internal.monitor.Monitor;
import io.harena.netty.ArenaByteBufAllocator;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each fault runs beside ten times its bytes in healthy traffic, and must come first. */
class PlantedFaultsTest {
  private static final int MIB = 1 << 20;
  private static final int FRAME = 64 << 10;
  private static final int FRAMES = 128;

  // A frame's first byte.
  private static final byte ECHO = 0;
  private static final byte HOARD = 1;
  private static final byte FLOOD = 2;
  private static final byte FLOOD_FROM_HEAP = 3;

  private final ArenaService service = ArenaService.builder().limit(64 * MIB).build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private final EventLoopGroup loops =
      new MultiThreadIoEventLoopGroup(2, NioIoHandler.newFactory());
  private final Queue<ByteBuf> hoard = new ConcurrentLinkedQueue<>();
  private final List<Socket> sockets = new ArrayList<>();
  private InetSocketAddress server;

  private final class Hoarder extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ByteBuf frame = (ByteBuf) message;
      if (frame.getByte(0) == HOARD) {
        hoard.add(frame);
      } else {
        context.fireChannelRead(frame);
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private static final class Responder extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ByteBuf frame = (ByteBuf) message;
      byte kind = frame.getByte(0);
      frame.release();
      context.writeAndFlush(
          kind == FLOOD_FROM_HEAP
              ? Unpooled.wrappedBuffer(new byte[FRAME])
              : context.alloc().directBuffer(FRAME).writeZero(FRAME));
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable reset) {
      context.close();
    }
  }

  private void serve(boolean composite) {
    server =
        (InetSocketAddress)
            new ServerBootstrap()
                .group(loops)
                .channel(NioServerSocketChannel.class)
                .childOption(ChannelOption.ALLOCATOR, allocator)
                .childOption(ChannelOption.SO_SNDBUF, FRAME)
                .childHandler(
                    new ChannelInitializer<>() {
                      @Override
                      protected void initChannel(Channel channel) {
                        var decoder = new LengthFieldBasedFrameDecoder(16 * MIB, 0, 4, 0, 4);
                        if (composite) {
                          decoder.setCumulator(ByteToMessageDecoder.COMPOSITE_CUMULATOR);
                        }
                        channel.pipeline().addLast(decoder, new Hoarder(), new Responder());
                      }
                    })
                .bind(InetAddress.getLoopbackAddress(), 0)
                .syncUninterruptibly()
                .channel()
                .localAddress();
  }

  @AfterEach
  void stop() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    loops.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
    hoard.forEach(ByteBuf::release);
    service.close();
  }

  private Socket connect() throws IOException {
    Socket socket = new Socket(server.getAddress(), server.getPort());
    socket.setTcpNoDelay(true);
    sockets.add(socket);
    return socket;
  }

  private static void send(Socket socket, byte kind, int length) throws IOException {
    byte[] body = new byte[length];
    body[0] = kind;
    new DataOutputStream(socket.getOutputStream()).writeInt(length);
    socket.getOutputStream().write(body);
  }

  private interface Step {
    void take(Socket culprit) throws IOException;
  }

  /** Returns the culprit's connection, as reports name it. */
  private String run(Step fault) throws IOException {
    List<Socket> healthy = List.of(connect(), connect(), connect(), connect(), connect());
    Socket culprit = connect();
    for (int round = 0; round < FRAMES; round++) {
      fault.take(culprit);
      for (Socket client : healthy) {
        send(client, ECHO, FRAME);
        assertThat(client.getInputStream().readNBytes(FRAME)).hasSize(FRAME);
      }
    }
    for (Socket client : healthy) { // They hold something too.
      new DataOutputStream(client.getOutputStream()).writeInt(FRAME);
    }
    return "peer 127.0.0.1:" + culprit.getLocalPort() + ", local 127.0.0.1:" + server.getPort();
  }

  private void assertFirst(String handler, String connection) {
    await()
        .untilAsserted(
            () -> {
              Holders holders = Monitor.of(allocator.arena().budget()).holders();
              Holder firstHandler = Holders.largest(holders.handlers, 1).get(0);
              Holder firstConnection = Holders.largest(holders.connections, 1).get(0);
              assertThat(firstHandler.name()).isEqualTo(handler);
              assertThat(firstConnection.name()).isEqualTo(connection);
              assertThat(firstConnection.bytes())
                  .isGreaterThan(MIB)
                  .isCloseTo(allocator.arena().stats().usedBytes(), withinPercentage(20));
            });
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHandlerThatHoards(boolean composite) throws IOException {
    serve(composite);
    String culprit = run(socket -> send(socket, HOARD, FRAME));

    assertFirst(Hoarder.class.getName(), culprit);
    assertThatThrownBy(() -> allocator.directBuffer(60 * MIB))
        .hasMessageContainingAll(
            "in 'netty', handler '" + Hoarder.class.getName(), culprit, "come from");
  }

  @ParameterizedTest
  @ValueSource(bytes = {FLOOD, FLOOD_FROM_HEAP})
  void aClientThatNeverReads(byte kind) throws IOException {
    serve(false);
    assertFirst("Netty's outbound buffer", run(socket -> send(socket, kind, 1)));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aFrameThatIsHalfSent(boolean composite) throws IOException {
    serve(composite);
    byte[] lengthAndMore = new byte[FRAME];
    lengthAndMore[1] = (byte) 0xF0;
    String culprit = run(socket -> socket.getOutputStream().write(lengthAndMore));

    assertFirst(LengthFieldBasedFrameDecoder.class.getName(), culprit);
  }

  /**
   * The whole frame's slice leaves another handler's hint on the buffer that the rest begins in.
   */
  @Test
  void aFrameThatIsHalfSentBehindAWholeOne() throws IOException {
    serve(false);
    byte[][] next = {{0, 0, 0, 1, ECHO, 0, (byte) 0xF0, 0, 0}};
    String culprit =
        run(
            socket -> {
              socket.getOutputStream().write(next[0]);
              next[0] = new byte[FRAME];
            });

    assertFirst(LengthFieldBasedFrameDecoder.class.getName(), culprit);
  }

  @Test
  void aSlowLeakOfHandles() {
    try (ArenaService sampling =
        ArenaService.builder().sampleLeaks().onLeak(planted -> {}).build()) {
      Allocator arena = sampling.buckets("sessions");
      Queue<Long> healthy = new ArrayDeque<>();
      for (int round = 0; round < 20_000; round++) {
        forget(arena);
        for (int i = 0; i < 10; i++) {
          healthy.add(arena.allocate(300));
          if (healthy.size() > 200) {
            arena.free(healthy.remove());
          }
        }
      }

      AllocationSite first = arena.liveSites().get(0);
      assertThat(first.stack().get(0).getMethodName()).isEqualTo("forget");
      assertThat(first.bytes()).isBetween(600_000L, arena.stats().usedBytes());
    }
  }

  private static void forget(Allocator arena) {
    arena.allocate(300);
  }
}

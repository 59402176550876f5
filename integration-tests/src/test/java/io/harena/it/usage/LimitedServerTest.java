package io.harena.it.usage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.harena.concurrent.ArenaService;
import io.harena.concurrent.ServiceSnapshot;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** An echo server with no flow control but the throttle, and a client that reads late. */
@Tag("netty")
class LimitedServerTest {
  private static final int LIMIT = 4 << 20;
  private static final int SOCKET_BUFFER = 256 << 10;

  private final ArenaService service = ArenaService.builder().limit(LIMIT).failOnLeak().build();
  private final ArenaByteBufAllocator allocator = new ArenaByteBufAllocator(service);
  private final ReadThrottle throttle = new ReadThrottle(allocator);
  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());

  @AfterEach
  void closeWithNoLeak() {
    loop.shutdownGracefully(0, 10, TimeUnit.SECONDS).syncUninterruptibly();
    service.close();
  }

  @Test
  void echoesFourTimesItsLimitWithNoRefusal() throws Exception {
    byte[] sent = new byte[4 * LIMIT];
    new Random(1).nextBytes(sent);

    try (Socket client = new Socket()) {
      client.setReceiveBufferSize(SOCKET_BUFFER);
      client.setSoTimeout(60_000);
      client.connect(serveOneClient());
      FutureTask<Void> sending =
          new FutureTask<>(
              () -> {
                client.getOutputStream().write(sent);
                return null;
              });
      new Thread(sending, "sender").start();

      await().atMost(1, TimeUnit.MINUTES).until(throttle::isPaused);
      byte[] echoed = client.getInputStream().readNBytes(sent.length);

      sending.get();
      assertThat(Arrays.mismatch(echoed, sent)).as("first wrong byte").isEqualTo(-1);
    }
    ServiceSnapshot figures = service.snapshot();
    assertThat(figures.refusals()).isZero();
    assertThat(figures.peakBytes()).isBetween(LIMIT * 3L / 4, (long) LIMIT);
  }

  private SocketAddress serveOneClient() {
    return new ServerBootstrap()
        .group(loop)
        .channel(NioServerSocketChannel.class)
        .childOption(ChannelOption.ALLOCATOR, allocator)
        .childOption(ChannelOption.SO_SNDBUF, SOCKET_BUFFER)
        .childHandler(
            new ChannelInitializer<SocketChannel>() {
              @Override
              protected void initChannel(SocketChannel channel) {
                channel.pipeline().addLast(throttle, new CarelessEcho());
              }
            })
        .bind(InetAddress.getLoopbackAddress(), 0)
        .syncUninterruptibly()
        .channel()
        .localAddress();
  }

  /** Ignores writability, so what the client does not read piles up in the arena. */
  private static final class CarelessEcho extends ChannelInboundHandlerAdapter {
    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      var unused = context.writeAndFlush(message);
    }
  }
}

package io.harena.examples.http;

import io.harena.concurrent.ScopePool;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpServerKeepAliveHandler;
import io.netty.handler.timeout.ReadTimeoutHandler;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.Objects;
import java.util.concurrent.TimeUnit;

/**
 * An HTTP/1.1 server on loopback whose buffers all come from one allocator. Thread-safe.
 *
 * <ul>
 *   <li>{@code GET /} gives a line of text.
 *   <li>{@code GET /bytes/N} gives N bytes, up to 16 MiB.
 *   <li>{@code POST /echo} gives back its body, up to 1 MiB.
 *   <li>{@code POST /tac} gives it back with the last line first.
 * </ul>
 */
public final class HttpServer implements AutoCloseable {
  private static final String HOST = "127.0.0.1";
  private static final int MAX_BODY_BYTES = 1 << 20;
  private static final int IDLE_SECONDS = 60;

  private final EventLoopGroup loops;
  private final URI uri;

  private HttpServer(EventLoopGroup loops, int port) {
    this.loops = loops;
    this.uri = URI.create("http://" + HOST + ":" + port + "/");
  }

  /**
   * Returns a server that is already listening.
   *
   * @param port 0 picks a free one
   * @throws IOException if the port cannot be bound
   */
  public static HttpServer start(ByteBufAllocator allocator, ScopePool scratch, int port)
      throws IOException {
    Objects.requireNonNull(allocator, "allocator");
    InetSocketAddress address = new InetSocketAddress(NetUtil.LOCALHOST4, port);
    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory());
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, allocator)
            .childHandler(new Pipeline(scratch))
            .bind(address)
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      stop(loops);
      throw new IOException(
          "cannot listen on " + HOST + ":" + port + ": " + bound.cause().getMessage(),
          bound.cause());
    }
    return new HttpServer(loops, ((InetSocketAddress) bound.channel().localAddress()).getPort());
  }

  /** Returns {@code http://127.0.0.1:PORT/}. */
  public URI uri() {
    return uri;
  }

  /** Waits until another thread has closed the server. */
  public void awaitClose() throws InterruptedException {
    loops.terminationFuture().await();
  }

  /** Closes the port and every connection, and waits until their buffers are released. */
  @Override
  public void close() {
    stop(loops);
  }

  private static void stop(EventLoopGroup loops) {
    loops.shutdownGracefully(0, 5, TimeUnit.SECONDS).syncUninterruptibly();
  }

  private static final class Pipeline extends ChannelInitializer<Channel> {
    private final ScopePool scratch;

    Pipeline(ScopePool scratch) {
      this.scratch = scratch;
    }

    @Override
    protected void initChannel(Channel channel) {
      if (channel.alloc() instanceof ArenaByteBufAllocator arena) {
        channel.pipeline().addLast(new ReadThrottle(arena));
      }
      channel
          .pipeline()
          .addLast(
              new ReadTimeoutHandler(IDLE_SECONDS),
              new HttpServerCodec(),
              new HttpServerKeepAliveHandler(),
              new HttpObjectAggregator(MAX_BODY_BYTES),
              new Routes(scratch));
    }
  }
}

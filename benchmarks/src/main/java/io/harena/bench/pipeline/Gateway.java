package io.harena.bench.pipeline;

import io.harena.bench.peer.Peers;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.function.Consumer;

/**
 * An HTTP server on loopback that handles bodies as a gateway does: it collects each, rewrites it
 * into one new buffer, and sends that on, here back to the client. It prints its port.
 */
public final class Gateway extends ChannelInitializer<Channel> {
  private static final int MAX_BODY_BYTES = 8 << 20;

  private final Consumer<ChannelPipeline> additions;

  private Gateway(Consumer<ChannelPipeline> additions) {
    this.additions = additions;
  }

  public static void main(String[] args) throws InterruptedException {
    serve(Peers.byteBufAllocator(args[0]), pipeline -> {});
  }

  static void serve(ByteBufAllocator allocator, Consumer<ChannelPipeline> additions)
      throws InterruptedException {
    Channel server =
        new ServerBootstrap()
            .group(new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory()))
            .channel(NioServerSocketChannel.class)
            .childOption(ChannelOption.ALLOCATOR, allocator)
            .childHandler(new Gateway(additions))
            .bind(NetUtil.LOCALHOST4, 0)
            .sync()
            .channel();
    System.out.println(((InetSocketAddress) server.localAddress()).getPort());
  }

  @Override
  protected void initChannel(Channel channel) {
    channel
        .pipeline()
        .addLast(
            new HttpServerCodec(),
            new HttpObjectAggregator(MAX_BODY_BYTES),
            new Exchange.Responder(Gateway::forward),
            new IgnoreDepartures());
    additions.accept(channel.pipeline());
  }

  private static Object forward(ChannelHandlerContext context, Object message) {
    FullHttpRequest request = (FullHttpRequest) message;
    try {
      ByteBuf body = request.content();
      return Exchange.ok(context.alloc().buffer(body.readableBytes()).writeBytes(body));
    } finally {
      request.release();
    }
  }

  /** A load generator leaves in the middle of its last requests. */
  private static final class IgnoreDepartures extends ChannelInboundHandlerAdapter {
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      if (!(cause instanceof IOException || cause instanceof PrematureChannelClosureException)) {
        context.fireExceptionCaught(cause);
      }
    }
  }
}

package io.harena.it.netty;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.NetUtil;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.function.Consumer;

/** Opens channels on loopback with one transport and allocator, and closes them all. */
final class Loopback implements AutoCloseable {
  static final InetSocketAddress ANY_PORT = new InetSocketAddress(NetUtil.LOCALHOST4, 0);

  private final Transport transport;
  private final ByteBufAllocator allocator;
  private final EventLoopGroup loops;

  /** Once closed, it closes any that is accepted late too. */
  private final ChannelGroup channels = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE, true);

  Loopback(Transport transport, ByteBufAllocator allocator) {
    this.transport = transport;
    this.allocator = allocator;
    this.loops = transport.loops();
  }

  static URI uri(String scheme, InetSocketAddress server) {
    return URI.create(scheme + "://127.0.0.1:" + server.getPort() + "/");
  }

  InetSocketAddress serve(Consumer<ChannelPipeline> setUp) {
    ServerBootstrap bootstrap =
        new ServerBootstrap()
            .group(loops)
            .channel(transport.server)
            .handler(initializer(listener -> {}))
            .childOption(ChannelOption.ALLOCATOR, allocator)
            .childHandler(initializer(setUp));
    return (InetSocketAddress)
        bootstrap.bind(ANY_PORT).syncUninterruptibly().channel().localAddress();
  }

  Channel connect(InetSocketAddress server, Consumer<ChannelPipeline> setUp) {
    return bootstrap(transport.client, setUp).connect(server).syncUninterruptibly().channel();
  }

  Channel bindDatagram(Consumer<ChannelPipeline> setUp) {
    return bootstrap(transport.datagram, setUp).bind(ANY_PORT).syncUninterruptibly().channel();
  }

  private Bootstrap bootstrap(Class<? extends Channel> type, Consumer<ChannelPipeline> setUp) {
    return new Bootstrap()
        .group(loops)
        .channel(type)
        .option(ChannelOption.ALLOCATOR, allocator)
        .handler(initializer(setUp));
  }

  private ChannelHandler initializer(Consumer<ChannelPipeline> setUp) {
    return new ChannelInitializer<>() {
      @Override
      protected void initChannel(Channel channel) {
        channels.add(channel);
        setUp.accept(channel.pipeline());
      }
    };
  }

  @Override
  public void close() {
    // Round the handlers, as a loop's shutdown goes: TLS's and HTTP/2's would wait for the peer.
    for (Channel channel : channels) {
      channel.eventLoop().execute(() -> channel.unsafe().close(channel.voidPromise()));
    }
    channels.close().awaitUninterruptibly();
  }
}

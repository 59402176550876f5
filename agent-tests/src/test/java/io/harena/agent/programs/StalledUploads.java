package io.harena.agent.programs;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.nio.NioEventLoopGroup;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;

/** A server that knows nothing of Harena, and clients that leave 2, 8 and 3 MiB with it. */
public final class StalledUploads {
  private static final Semaphore RECEIVED = new Semaphore(0);

  private StalledUploads() {}

  @SuppressWarnings("deprecation") // The group that both lines of Netty have.
  public static void main(String[] args) throws Exception {
    InetSocketAddress server =
        (InetSocketAddress)
            new ServerBootstrap()
                .group(new NioEventLoopGroup(1, new DefaultThreadFactory("loop", true)))
                .channel(NioServerSocketChannel.class)
                .childHandler(
                    new ChannelInitializer<>() {
                      @Override
                      protected void initChannel(Channel channel) {
                        channel.pipeline().addLast(new Upload());
                      }
                    })
                .bind(InetAddress.getLoopbackAddress(), 0)
                .sync()
                .channel()
                .localAddress();
    List<Socket> clients = new ArrayList<>();
    for (int mebibytes : List.of(2, 8, 3)) {
      Socket client = new Socket(server.getAddress(), server.getPort());
      clients.add(client);
      client.getOutputStream().write(mebibytes);
      RECEIVED.acquire();
    }
    Script.checkpoint("stalled", clients.get(1).getLocalPort());
    for (Socket client : clients) {
      client.close();
    }
  }

  /** Makes room for as many mebibytes as the first byte says. */
  private static final class Upload extends ChannelInboundHandlerAdapter {
    private ByteBuf body;

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ByteBuf first = (ByteBuf) message;
      body = context.alloc().directBuffer(first.getByte(0) << 20).writeBytes(first);
      first.release();
      RECEIVED.release();
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
      body.release();
    }
  }
}

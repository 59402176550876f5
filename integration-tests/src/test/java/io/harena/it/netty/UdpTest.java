package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.net.InetSocketAddress;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("netty")
class UdpTest {
  @RegisterExtension final Audit audit = new Audit();

  @ParameterizedTest
  @EnumSource
  void echoesDatagramsOfEveryShape(Transport transport) throws Exception {
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      BlockingQueue<byte[]> replies = new LinkedBlockingQueue<>();
      Channel server = loopback.bindDatagram(pipeline -> pipeline.addLast(new Reflector()));
      Channel client = loopback.bindDatagram(pipeline -> pipeline.addLast(new Receiver(replies)));
      InetSocketAddress address = (InetSocketAddress) server.localAddress();

      // One at a time, so that no socket buffer can overflow and drop one.
      for (int turn = 0; turn < 60; turn++) {
        byte[] bytes = Payload.of(1 + turn * 33);
        ByteBuf content = Payload.shape(turn, client.alloc(), bytes, 0, bytes.length);
        client.writeAndFlush(new DatagramPacket(content, address)).sync();

        assertThat(replies.poll(Poll.PATIENCE.toSeconds(), TimeUnit.SECONDS)).isEqualTo(bytes);
      }
    }
  }

  private static final class Reflector extends SimpleChannelInboundHandler<DatagramPacket> {
    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
      context
          .writeAndFlush(new DatagramPacket(packet.content().retain(), packet.sender()))
          .addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
    }
  }

  private static final class Receiver extends SimpleChannelInboundHandler<DatagramPacket> {
    private final Queue<byte[]> replies;

    Receiver(Queue<byte[]> replies) {
      this.replies = replies;
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
      replies.add(ByteBufUtil.getBytes(packet.content()));
    }
  }
}

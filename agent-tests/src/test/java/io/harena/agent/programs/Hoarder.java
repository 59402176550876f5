package io.harena.agent.programs;

import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;

/** A handler that keeps the buffer that it is given. */
public final class Hoarder extends ChannelInboundHandlerAdapter {
  private Object kept;

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    kept = message;
  }

  public static void main(String[] args) throws Exception {
    Hoarder hoarder = new Hoarder();
    EmbeddedChannel channel = new EmbeddedChannel();
    channel.pipeline().addLast("hoarding", hoarder);
    channel.writeInbound(PooledByteBufAllocator.DEFAULT.directBuffer(1 << 20));
    Script.checkpoint("kept", hoarder.kept);
    channel.finish();
  }
}

package io.harena.bench.pipeline;

import io.harena.bench.peer.Peers;
import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.timeout.ReadTimeoutHandler;
import java.io.IOException;

/**
 * The {@link Gateway} under attack. Harena's allocator gets a {@link ReadThrottle}. With {@code
 * -Dguarded}, any gets what Netty offers instead. For each byte of input it prints the bytes held.
 */
public final class Besieged {
  private static final int TIMEOUT_SECONDS = 5;

  private Besieged() {}

  public static void main(String[] args) throws InterruptedException, IOException {
    ByteBufAllocator allocator = Peers.byteBufAllocator(args[0]);
    Gateway.serve(allocator, pipeline -> defend(pipeline, allocator));
    while (System.in.read() >= 0) {
      System.out.println(((ByteBufAllocatorMetricProvider) allocator).metric().usedDirectMemory());
    }
  }

  private static void defend(ChannelPipeline pipeline, ByteBufAllocator allocator) {
    if (System.getProperty("guarded") != null) {
      pipeline.addFirst(new ReadTimeoutHandler(TIMEOUT_SECONDS), new ReadWhileWritable());
    } else if (allocator instanceof ArenaByteBufAllocator harena) {
      pipeline.addFirst(new ReadThrottle(harena));
    }
    pipeline.addLast(new CloseOnFailure());
  }

  private static final class ReadWhileWritable extends ChannelInboundHandlerAdapter {
    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
      context.channel().config().setAutoRead(context.channel().isWritable());
    }
  }

  private static final class CloseOnFailure extends ChannelInboundHandlerAdapter {
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      var unused = context.close();
    }
  }
}

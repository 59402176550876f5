package io.harena.it.netty;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.SimpleChannelInboundHandler;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Sends bytes to an echo server and checks what comes back. */
final class EchoClient extends SimpleChannelInboundHandler<ByteBuf> {
  private final ByteArrayOutputStream received = new ByteArrayOutputStream();
  private final CompletableFuture<byte[]> reply = new CompletableFuture<>();
  private final int length;

  private EchoClient(int length) {
    this.length = length;
  }

  /** Returns the channel, still open. */
  static Channel assertEchoes(
      Loopback loopback, InetSocketAddress server, int length, Consumer<ChannelPipeline> codecs)
      throws Exception {
    byte[] bytes = Payload.of(length);
    EchoClient client = new EchoClient(length);
    Channel channel =
        loopback.connect(server, codecs.andThen(pipeline -> pipeline.addLast(client)));
    for (ByteBuf piece : Payload.cut(channel.alloc(), bytes)) {
      channel.write(piece).addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
    }
    channel.flush();
    Payload.assertSame(client.reply.get(Poll.PATIENCE.toSeconds(), TimeUnit.SECONDS), bytes);
    return channel;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, ByteBuf buffer) throws IOException {
    buffer.readBytes(received, buffer.readableBytes());
    if (received.size() >= length) {
      reply.complete(received.toByteArray());
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    reply.completeExceptionally(cause);
  }
}

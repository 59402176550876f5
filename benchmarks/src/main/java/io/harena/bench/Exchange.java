package io.harena.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.harena.bench.Loop.Operation;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.LengthFieldBasedFrameDecoder;
import io.netty.handler.codec.LengthFieldPrepender;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameDecoder;
import io.netty.handler.codec.http.websocketx.WebSocket13FrameEncoder;
import java.util.function.BiFunction;

/** One read through Netty's own codecs, in memory, and the release of all that is written back. */
final class Exchange implements Operation {
  private static final int PAYLOAD_BYTES = 100;
  private static final int MAX_MESSAGE_BYTES = 64 << 10;

  private final EmbeddedChannel channel = new EmbeddedChannel();
  private final byte[] input;

  private Exchange(ByteBufAllocator allocator, byte[] input, ChannelHandler... handlers) {
    this.input = input;
    channel.freezeTime(); // Or it reads the clock after each write, as no real transport does.
    channel.config().setAllocator(allocator);
    channel.pipeline().addLast(handlers);
  }

  static Exchange ofFrames(ByteBufAllocator allocator, int frames) {
    ByteBuf input = Unpooled.buffer();
    for (int i = 0; i < frames; i++) {
      input.writeInt(PAYLOAD_BYTES).writeZero(PAYLOAD_BYTES);
    }
    return new Exchange(
        allocator,
        ByteBufUtil.getBytes(input),
        new LengthFieldBasedFrameDecoder(MAX_MESSAGE_BYTES, 0, Integer.BYTES, 0, Integer.BYTES),
        new LengthFieldPrepender(Integer.BYTES),
        new Responder((context, frame) -> frame));
  }

  static Exchange ofWebSocketFrames(ByteBufAllocator allocator, int frames) {
    ByteBuf input = Unpooled.buffer();
    for (int i = 0; i < frames; i++) {
      // A final binary frame, its length with the mask bit, and the mask.
      input.writeByte(0x82).writeByte(0x80 | PAYLOAD_BYTES).writeInt(0x1234_5678 + i);
      input.writeZero(PAYLOAD_BYTES);
    }
    return new Exchange(
        allocator,
        ByteBufUtil.getBytes(input),
        new WebSocket13FrameDecoder(true, false, MAX_MESSAGE_BYTES),
        new WebSocket13FrameEncoder(false),
        new Responder((context, frame) -> frame));
  }

  static Exchange ofHttp(ByteBufAllocator allocator) {
    String head = "POST /orders HTTP/1.1\r\nHost: localhost\r\nAccept: */*\r\n";
    String body = "x".repeat(PAYLOAD_BYTES);
    String type = "Content-Type: application/json\r\nContent-Length: " + body.length();
    byte[] reply = new byte[1 << 10];
    return new Exchange(
        allocator,
        (head + type + "\r\n\r\n" + body).getBytes(US_ASCII),
        new HttpServerCodec(),
        new HttpObjectAggregator(MAX_MESSAGE_BYTES),
        new Responder(
            (context, message) -> {
              ((FullHttpRequest) message).release();
              return ok(context.alloc().buffer(reply.length).writeBytes(reply));
            }));
  }

  static FullHttpResponse ok(ByteBuf body) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK, body);
    HttpUtil.setContentLength(response, body.readableBytes());
    return response;
  }

  @Override
  public long run(long step) {
    ByteBuf read = channel.alloc().ioBuffer(input.length).writeBytes(input);
    channel.pipeline().fireChannelRead(read).fireChannelReadComplete();
    long written = 0;
    for (ByteBuf output; (output = channel.readOutbound()) != null; output.release()) {
      written += output.readableBytes();
    }
    if (written < input.length * 0.9) { // An echo loses only the masks of web socket frames.
      throw new IllegalStateException(written + " bytes came back for " + input.length);
    }
    return written;
  }

  /** Answers each message, flushes once a read, and closes on a failure, which the client sees. */
  @SuppressWarnings("FutureReturnValueIgnored") // A void promise fails through the pipeline.
  static final class Responder extends ChannelInboundHandlerAdapter {
    private final BiFunction<ChannelHandlerContext, Object, Object> answer;

    Responder(BiFunction<ChannelHandlerContext, Object, Object> answer) {
      this.answer = answer;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      context.write(answer.apply(context, message), context.voidPromise());
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
      context.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      context.close();
    }
  }
}

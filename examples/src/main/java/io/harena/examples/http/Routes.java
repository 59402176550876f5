package io.harena.examples.http;

import io.harena.concurrent.ScopeGuard;
import io.harena.concurrent.ScopePool;
import io.harena.core.Block;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.PrematureChannelClosureException;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.netty.handler.timeout.ReadTimeoutException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.charset.StandardCharsets;
import java.util.regex.Pattern;

/** Answers the requests of one connection. */
@SuppressWarnings("FutureReturnValueIgnored") // A write fails only once its connection has.
final class Routes extends SimpleChannelInboundHandler<FullHttpRequest> {
  private static final String BYTES_PATH = "/bytes/";
  private static final int MAX_BYTES = 16 << 20;
  private static final Pattern COUNT = Pattern.compile("[0-9]{1,9}");
  private static final byte[] FILLER =
      "0123456789abcdef".repeat(512).getBytes(StandardCharsets.US_ASCII);

  private final ScopePool scratch;
  private final Block lineEnds = Block.create();

  Routes(ScopePool scratch) {
    this.scratch = scratch;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, FullHttpRequest request) {
    context.writeAndFlush(answer(context.alloc(), request));
  }

  private FullHttpResponse answer(ByteBufAllocator allocator, FullHttpRequest request) {
    if (request.decoderResult().isFailure()) {
      FullHttpResponse refusal =
          text(allocator, HttpResponseStatus.BAD_REQUEST, "malformed request");
      HttpUtil.setKeepAlive(refusal, false);
      return refusal;
    }
    String path = new QueryStringDecoder(request.uri()).rawPath();
    boolean get = request.method().equals(HttpMethod.GET);
    if (get && path.equals("/")) {
      return text(allocator, HttpResponseStatus.OK, "Hello from Harena");
    } else if (get && path.startsWith(BYTES_PATH)) {
      return bytes(allocator, path.substring(BYTES_PATH.length()));
    } else if (request.method().equals(HttpMethod.POST) && path.equals("/echo")) {
      return binary(request.content().retain());
    } else if (request.method().equals(HttpMethod.POST) && path.equals("/tac")) {
      return binary(linesReversed(request.content(), allocator));
    }
    return text(
        allocator,
        HttpResponseStatus.NOT_FOUND,
        "try GET /, GET /bytes/N, POST /echo or POST /tac");
  }

  private static FullHttpResponse bytes(ByteBufAllocator allocator, String count) {
    int length = COUNT.matcher(count).matches() ? Integer.parseInt(count) : -1;
    if (length < 0 || length > MAX_BYTES) {
      return text(allocator, HttpResponseStatus.BAD_REQUEST, "N must be from 0 to " + MAX_BYTES);
    }
    ByteBuf body = allocator.directBuffer(length);
    while (body.writerIndex() < length) {
      body.writeBytes(FILLER, 0, Math.min(FILLER.length, length - body.writerIndex()));
    }
    return binary(body);
  }

  /** The index of lines is scratch memory: it dies with the request, and is never garbage. */
  private ByteBuf linesReversed(ByteBuf text, ByteBufAllocator allocator) {
    try (ScopeGuard scope = scratch.open()) {
      scope
          .allocateArray(text.readableBytes() + 1, Integer.BYTES, lineEnds)
          .putInt(0, text.readerIndex());
      int lines = 0;
      for (int i = text.readerIndex(); i < text.writerIndex(); i++) {
        if (text.getByte(i) == '\n' || i == text.writerIndex() - 1) {
          lineEnds.putInt(++lines * Integer.BYTES, i + 1);
        }
      }
      ByteBuf reversed = allocator.directBuffer(text.readableBytes());
      for (; lines > 0; lines--) {
        int start = lineEnds.getInt((lines - 1) * Integer.BYTES);
        reversed.writeBytes(text, start, lineEnds.getInt(lines * Integer.BYTES) - start);
      }
      return reversed;
    }
  }

  private static FullHttpResponse text(
      ByteBufAllocator allocator, HttpResponseStatus status, String line) {
    return response(
        status, HttpHeaderValues.TEXT_PLAIN, ByteBufUtil.writeAscii(allocator, line + "\n"));
  }

  private static FullHttpResponse binary(ByteBuf body) {
    return response(HttpResponseStatus.OK, HttpHeaderValues.APPLICATION_OCTET_STREAM, body);
  }

  private static FullHttpResponse response(
      HttpResponseStatus status, CharSequence type, ByteBuf body) {
    FullHttpResponse response = new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status, body);
    response.headers().set(HttpHeaderNames.CONTENT_TYPE, type);
    HttpUtil.setContentLength(response, body.readableBytes());
    return response;
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    boolean clientLeft =
        cause instanceof IOException
            || cause instanceof PrematureChannelClosureException
            || cause instanceof ReadTimeoutException;
    if (!clientLeft) {
      System.getLogger(Routes.class.getName()).log(Level.WARNING, "closing a connection: " + cause);
    }
    context.close();
  }
}

package io.harena.spring;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.DecoratingHttp2FrameWriter;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2FrameWriter;
import io.netty.handler.codec.http2.Http2LifecycleManager;
import io.netty.handler.codec.http2.Http2MultiplexActiveStreamsException;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.util.AttributeKey;

/**
 * Closes an HTTP/2 connection that a refusal has broken. Netty leaves one open when its decoder has
 * lost bytes that way, when a window update was not sent, and when it cannot allocate the text of
 * the GOAWAY frame for a failure.
 */
record Http2Closer(Http2LifecycleManager codec) implements Http2LifecycleManager {
  private static final String NAME = "harena.http2Closer";
  private static final AttributeKey<Boolean> INSTALLED = AttributeKey.valueOf(NAME);

  /** Call it on the connection's event loop. */
  static void install(Channel connection) {
    if (connection.attr(INSTALLED).setIfAbsent(true) == null) {
      ChannelHandlerContext context = connection.pipeline().context(Http2ConnectionHandler.class);
      if (context != null) {
        Http2ConnectionHandler codec = (Http2ConnectionHandler) context.handler();
        codec.encoder().lifecycleManager(new Http2Closer(codec));
        codec.decoder().flowController().frameWriter(new Windows(codec.encoder().frameWriter()));
        connection.pipeline().addAfter(context.name(), NAME, new Inbound(context));
      }
    }
  }

  @Override
  public void onError(ChannelHandlerContext context, boolean outbound, Throwable cause) {
    try {
      codec.onError(context, outbound, cause);
    } catch (Error failure) {
      closeIfRefused(context, failure);
    }
  }

  @Override
  public ChannelFuture resetStream(
      ChannelHandlerContext context, int stream, long code, ChannelPromise promise) {
    try {
      return codec.resetStream(context, stream, code, promise);
    } catch (Error failure) {
      closeIfRefused(context, failure);
      promise.tryFailure(failure);
      return promise;
    }
  }

  private static void closeIfRefused(ChannelHandlerContext context, Error failure) {
    if (!Refusals.caused(failure)) {
      throw failure;
    }
    ChannelFuture unused = context.close();
  }

  @Override
  public ChannelFuture goAway(
      ChannelHandlerContext context, int last, long code, ByteBuf text, ChannelPromise promise) {
    return codec.goAway(context, last, code, text, promise);
  }

  @Override
  public void closeStreamLocal(Http2Stream stream, ChannelFuture future) {
    codec.closeStreamLocal(stream, future);
  }

  @Override
  public void closeStreamRemote(Http2Stream stream, ChannelFuture future) {
    codec.closeStreamRemote(stream, future);
  }

  @Override
  public void closeStream(Http2Stream stream, ChannelFuture future) {
    codec.closeStream(stream, future);
  }

  private static final class Inbound extends ChannelInboundHandlerAdapter {
    /** A close from here goes round the codec, which would wait for its streams. */
    private final ChannelHandlerContext codec;

    Inbound(ChannelHandlerContext codec) {
      this.codec = codec;
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
      if (!Refusals.caused(error)) {
        context.fireExceptionCaught(error);
        return;
      }
      // Tells each stream why, which a close alone would not.
      context.fireExceptionCaught(new Http2MultiplexActiveStreamsException(error));
      ChannelFuture unused = codec.close();
    }
  }

  /** The peer would wait for ever for a window that Netty counts as granted. */
  private static final class Windows extends DecoratingHttp2FrameWriter {
    Windows(Http2FrameWriter writer) {
      super(writer);
    }

    @Override
    public ChannelFuture writeWindowUpdate(
        ChannelHandlerContext context, int stream, int increment, ChannelPromise promise) {
      ChannelFuture update = super.writeWindowUpdate(context, stream, increment, promise);
      Throwable failure = update.cause();
      if (failure != null && Refusals.caused(failure)) {
        // Later, since the flow controller is in the middle of a change.
        context.executor().execute(() -> context.fireExceptionCaught(failure));
      }
      return update;
    }
  }
}

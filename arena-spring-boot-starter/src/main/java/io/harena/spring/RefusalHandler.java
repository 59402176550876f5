package io.harena.spring;

import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.ChannelPromise;
import io.netty.channel.ServerChannel;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http2.Http2StreamChannel;
import java.util.function.Supplier;
import reactor.netty.Connection;
import reactor.netty.ConnectionObserver.State;
import reactor.netty.NettyPipeline;
import reactor.netty.channel.ChannelOperations;
import reactor.netty.http.client.HttpClientState;
import reactor.netty.http.server.HttpServerState;

/**
 * Ends an exchange that was refused inside Netty's pipeline. Stateless, and in no read's way.
 *
 * <p>Reactor Netty ignores the failure of a message's last write, which for one without a body is
 * the only write. Both ends would then wait on a connection that looks sound.
 */
class RefusalHandler extends ChannelDuplexHandler {
  /** With this prefix, Reactor adds an application's handlers before it. */
  private static final String NAME = NettyPipeline.RIGHT + "harenaRefusals";

  private RefusalHandler() {}

  /** Follows requests, since an HTTP/2 stream is not announced as a connection is. */
  static void observe(Connection connection, State state) {
    if (state == HttpServerState.REQUEST_RECEIVED) {
      add(RefusalHandler::new, connection.channel());
    } else if (state == HttpClientState.REQUEST_PREPARED) {
      add(OfClient::new, connection.channel());
    }
  }

  /** A client can be refused before its first request, in a handshake. */
  static void connected(Channel channel) {
    if (!(channel.parent() instanceof ServerChannel)) {
      add(OfClient::new, channel);
    }
  }

  private static void add(Supplier<RefusalHandler> handler, Channel channel) {
    ChannelPipeline pipeline = channel.pipeline();
    if (pipeline.get(NAME) == null && pipeline.get(NettyPipeline.ReactiveBridge) != null) {
      pipeline.addBefore(NettyPipeline.ReactiveBridge, NAME, handler.get());
    }
    if (channel instanceof Http2StreamChannel) {
      Http2Closer.install(channel.parent());
    }
  }

  @Override
  public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
    ChannelFuture unused = context.write(message, promise);
    // An encoder fails at once, so there is no need to pay for a listener.
    Throwable failure = message instanceof LastHttpContent ? promise.cause() : null;
    if (failure != null && Refusals.caused(failure)) {
      end(context, failure);
    }
  }

  void end(ChannelHandlerContext context, Throwable refusal) {
    ChannelFuture unused = context.close();
  }

  /**
   * Reactor Netty's client passes every error through an operator that rethrows an {@link
   * OutOfMemoryError}. So {@link RefusalTranslator} throws none under a frame of this class.
   */
  static final class OfClient extends RefusalHandler {
    @Override
    @SuppressWarnings("RedundantOverride") // For the frame.
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
      super.write(context, message, promise);
    }

    @Override
    public void flush(ChannelHandlerContext context) {
      context.flush();
    }

    /** During a request, Reactor Netty wraps the error itself. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable error) {
      boolean inRequest = ChannelOperations.get(context.channel()) != null;
      context.fireExceptionCaught(inRequest ? error : Refusals.signallableIfFatal(error));
    }

    /** Tells the caller why, which a close alone would not. */
    @Override
    void end(ChannelHandlerContext context, Throwable refusal) {
      context.fireExceptionCaught(refusal);
      super.end(context, refusal);
    }
  }
}

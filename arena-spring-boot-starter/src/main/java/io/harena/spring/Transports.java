package io.harena.spring;

import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.harena.netty.ThrottleOptions;
import io.harena.spring.Callbacks.Configurers;
import io.harena.spring.Callbacks.Observers;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.http2.Http2StreamChannel;
import java.util.List;
import org.jspecify.annotations.Nullable;
import reactor.netty.ChannelPipelineConfigurer;
import reactor.netty.ConnectionObserver;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;

/**
 * Sets Reactor Netty's servers and clients up to allocate from Harena. Thread-safe.
 *
 * <p>The allocator is a channel option, since a TLS handler takes it before any callback runs. An
 * HTTP/2 stream is a channel of its own that gets neither its connection's options nor those
 * callbacks. Observers do hear of it, before Spring asks it for an allocator.
 *
 * <p>A transport for which the application has chosen another allocator keeps it.
 */
final class Transports {
  private static final String THROTTLE = "harena.readThrottle";

  private final ArenaByteBufAllocator allocator;

  /** Null if reads are not throttled. */
  private final @Nullable ThrottleOptions throttling;

  private final ConnectionObserver streamObserver =
      new Observers((connection, state) -> adopt(connection.channel()), PathTagger::observe)
          .then(RefusalHandler::observe);
  private final ChannelPipelineConfigurer onConnection;

  Transports(
      ArenaByteBufAllocator allocator,
      List<ConnectionListener> listeners,
      @Nullable ThrottleOptions throttling) {
    this.allocator = allocator;
    this.throttling = throttling;
    onConnection =
        new Configurers(
            (observer, channel, address) -> listeners.forEach(each -> each.connected(channel)),
            (observer, channel, address) -> throttle(channel));
  }

  /** Boot does not call this for a separate management port, which so answers at the limit too. */
  HttpServer server(HttpServer server) {
    HttpServer allocating =
        server.configuration().childOptions().containsKey(ChannelOption.ALLOCATOR)
            ? server
            : server.childOption(ChannelOption.ALLOCATOR, allocator);
    return allocating.doOnChannelInit(onConnection).childObserve(streamObserver);
  }

  HttpClient client(HttpClient client) {
    HttpClient allocating =
        client.configuration().options().containsKey(ChannelOption.ALLOCATOR)
            ? client
            : client.option(ChannelOption.ALLOCATOR, allocator);
    return allocating.doOnChannelInit(onConnection).observe(streamObserver);
  }

  private void throttle(Channel channel) {
    if (throttling != null
        && channel.alloc() == allocator
        && channel.pipeline().get(THROTTLE) == null) {
      channel.pipeline().addFirst(THROTTLE, new ReadThrottle(allocator, throttling));
    }
  }

  private void adopt(Channel channel) {
    if (channel instanceof Http2StreamChannel
        && channel.alloc() != allocator
        && channel.parent().alloc() == allocator) {
      channel.config().setAllocator(allocator);
      throttle(channel);
    }
  }
}

package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.resolver.NoopAddressResolverGroup;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import reactor.core.publisher.Flux;
import reactor.netty.DisposableServer;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;

@Tag("netty")
class ReactorNettyTest {
  @RegisterExtension final Audit serverSide = new Audit();
  @RegisterExtension final Audit clientSide = new Audit();

  private final Set<Channel> channels = ConcurrentHashMap.newKeySet();

  private void adopt(Channel channel, Audit side) {
    channel.config().setAllocator(side.allocator());
    channels.add(channel);
  }

  @ParameterizedTest
  @CsvSource({"NIO, HTTP11", "NIO, H2C", "IO_URING, HTTP11", "IO_URING, H2C"})
  void streamsABodyThereAndBack(Transport transport, HttpProtocol protocol) {
    byte[] bytes = Payload.of(1 << 20);
    Set<ByteBufAllocator> seen = ConcurrentHashMap.newKeySet();
    EventLoopGroup loops = transport.loops();
    DisposableServer server =
        HttpServer.create()
            .runOn(loops)
            .bindAddress(() -> Loopback.ANY_PORT)
            .protocol(protocol)
            .childOption(ChannelOption.ALLOCATOR, serverSide.allocator())
            .childObserve((connection, state) -> adopt(connection.channel(), serverSide))
            .handle(
                (request, response) -> {
                  seen.add(response.alloc());
                  return response.send(request.receive().retain());
                })
            .bindNow();
    try {
      byte[] reply =
          HttpClient.newConnection()
              .runOn(loops)
              .remoteAddress(server::address)
              .resolver(NoopAddressResolverGroup.INSTANCE)
              .protocol(protocol)
              .option(ChannelOption.ALLOCATOR, clientSide.allocator())
              .observe((connection, state) -> adopt(connection.channel(), clientSide))
              .post()
              .uri("/")
              .send(
                  (request, out) -> {
                    seen.add(out.alloc());
                    return out.send(Flux.fromIterable(Payload.cut(out.alloc(), bytes)));
                  })
              .responseSingle((response, body) -> body.asByteArray())
              .block(Poll.PATIENCE);

      Payload.assertSame(reply, bytes);
      assertThat(seen).containsExactlyInAnyOrder(serverSide.allocator(), clientSide.allocator());
    } finally {
      server.disposeNow(Poll.PATIENCE);
      // Reactor leaves an HTTP/2 connection open, and io_uring may hold a buffer for its next read.
      channels.forEach(channel -> channel.close().awaitUninterruptibly());
    }
  }
}

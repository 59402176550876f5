package io.harena.it.netty;

import io.netty.channel.ChannelOption;
import io.netty.resolver.NoopAddressResolverGroup;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import reactor.core.publisher.Flux;
import reactor.netty.DisposableServer;
import reactor.netty.http.HttpProtocol;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;
import reactor.netty.resources.LoopResources;

@Tag("netty")
class ReactorNettyTest {
  @RegisterExtension final Audit serverSide = new Audit();
  @RegisterExtension final Audit clientSide = new Audit();

  @ParameterizedTest
  @EnumSource(names = {"HTTP11", "H2C"})
  void streamsABodyThereAndBack(HttpProtocol protocol) {
    byte[] bytes = Payload.of(1 << 20);
    LoopResources loops = LoopResources.create("reactor", 2, true);
    try {
      DisposableServer server =
          HttpServer.create()
              .runOn(loops)
              .bindAddress(() -> Loopback.ANY_PORT)
              .protocol(protocol)
              .childOption(ChannelOption.ALLOCATOR, serverSide.allocator())
              .handle((request, response) -> response.send(request.receive().retain()))
              .bindNow();

      byte[] reply =
          HttpClient.newConnection()
              .runOn(loops)
              .remoteAddress(server::address)
              .resolver(NoopAddressResolverGroup.INSTANCE)
              .protocol(protocol)
              .option(ChannelOption.ALLOCATOR, clientSide.allocator())
              .post()
              .uri("/")
              .send((request, out) -> out.send(Flux.fromIterable(Payload.cut(out.alloc(), bytes))))
              .responseSingle((response, body) -> body.asByteArray())
              .block(Poll.PATIENCE);

      Payload.assertSame(reply, bytes);
    } finally {
      loops.disposeLater(Duration.ZERO, Poll.PATIENCE).block();
    }
  }
}

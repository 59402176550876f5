package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Tag("netty")
class TlsTest {
  @RegisterExtension final Audit audit = new Audit();

  @ParameterizedTest
  @CsvSource({"NIO, TLSv1.2", "NIO, TLSv1.3", "EPOLL, TLSv1.3", "IO_URING, TLSv1.3"})
  void echoesThroughTheJdkEngine(Transport transport, String protocol) throws Exception {
    SslContext serverTls = Tls.server().protocols(protocol).build();
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      InetSocketAddress server =
          loopback.serve(
              pipeline -> pipeline.addLast(serverTls.newHandler(audit.allocator()), new Echo()));
      SslHandler clientTls =
          Tls.client().newHandler(audit.allocator(), "127.0.0.1", server.getPort());

      EchoClient.assertEchoes(loopback, server, 1 << 20, pipeline -> pipeline.addLast(clientTls));

      assertThat(clientTls.engine().getSession().getProtocol()).isEqualTo(protocol);
    }
  }
}

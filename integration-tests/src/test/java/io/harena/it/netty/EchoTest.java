package io.harena.it.netty;

import io.netty.util.ResourceLeakDetector;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("netty")
class EchoTest {
  @RegisterExtension final Audit audit = new Audit();

  @ParameterizedTest
  @EnumSource
  void echoesBuffersOfEveryShape(Transport transport) throws Exception {
    echo(transport);
  }

  /** In production most buffers reach the transport bare, with no leak tracker around them. */
  @ParameterizedTest
  @EnumSource
  void echoesUntrackedBuffers(Transport transport) throws Exception {
    ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
    try {
      echo(transport);
    } finally {
      NettyLeaks.watch();
    }
  }

  private void echo(Transport transport) throws Exception {
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      InetSocketAddress server = loopback.serve(pipeline -> pipeline.addLast(new Echo()));

      EchoClient.assertEchoes(loopback, server, 4 << 20, pipeline -> {});
    }
  }
}

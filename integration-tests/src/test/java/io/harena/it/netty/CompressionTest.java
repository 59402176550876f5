package io.harena.it.netty;

import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.compression.JdkZlibDecoder;
import io.netty.handler.codec.compression.JdkZlibEncoder;
import io.netty.handler.codec.compression.SnappyFrameDecoder;
import io.netty.handler.codec.compression.SnappyFrameEncoder;
import io.netty.handler.codec.compression.ZlibWrapper;
import java.net.InetSocketAddress;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@Tag("netty")
class CompressionTest {
  @RegisterExtension final Audit audit = new Audit();

  static Stream<Named<Consumer<ChannelPipeline>>> codecs() {
    return Stream.of(
        Named.of("zlib", pipeline -> pipeline.addLast(new JdkZlibEncoder(), new JdkZlibDecoder(0))),
        Named.of(
            "gzip",
            pipeline ->
                pipeline.addLast(
                    new JdkZlibEncoder(ZlibWrapper.GZIP), new JdkZlibDecoder(ZlibWrapper.GZIP, 0))),
        Named.of(
            "Snappy",
            pipeline -> pipeline.addLast(new SnappyFrameEncoder(), new SnappyFrameDecoder(true))));
  }

  @ParameterizedTest
  @MethodSource("codecs")
  void echoesThroughACodecAtBothEnds(Consumer<ChannelPipeline> codec) throws Exception {
    try (Loopback loopback = new Loopback(Transport.NIO, audit.allocator())) {
      InetSocketAddress server =
          loopback.serve(codec.andThen(pipeline -> pipeline.addLast(new Echo())));

      // Small, as the detector takes a stack trace for each byte that Snappy touches.
      EchoClient.assertEchoes(loopback, server, 20_000, codec);
    }
  }
}

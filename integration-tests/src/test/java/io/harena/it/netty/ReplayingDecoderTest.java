package io.harena.it.netty;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.handler.codec.ReplayingDecoder;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Its input is a buffer that refuses many methods, and throws a signal when bytes are missing. */
@Tag("netty")
class ReplayingDecoderTest {
  @RegisterExtension final Audit audit = new Audit();

  @ParameterizedTest
  @CsvSource({"true, true", "true, false", "false, true", "false, false"})
  void aBodyThatArrivesInPiecesCanBeCopiedOut(boolean direct, boolean composite) {
    ByteBuf body = direct ? audit.allocator().directBuffer() : audit.allocator().heapBuffer();
    ReplayingDecoder<Void> decoder =
        new ReplayingDecoder<>() {
          @Override
          protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
            out.add(body.writeBytes(in, 5));
          }
        };
    decoder.setCumulator(
        composite
            ? ByteToMessageDecoder.COMPOSITE_CUMULATOR
            : ByteToMessageDecoder.MERGE_CUMULATOR);
    EmbeddedChannel channel = new EmbeddedChannel(decoder);
    channel.config().setAllocator(audit.allocator());

    assertThat(channel.writeInbound(text("sa"))).isFalse();
    assertThat(channel.writeInbound(text("ndy"))).isTrue();
    assertThat(channel.<ByteBuf>readInbound().toString(US_ASCII)).isEqualTo("sandy");
    body.release();
    channel.finishAndReleaseAll();
  }

  private ByteBuf text(String text) {
    return audit.allocator().directBuffer().writeBytes(text.getBytes(US_ASCII));
  }
}

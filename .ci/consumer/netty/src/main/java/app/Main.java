package app;

import io.harena.netty.ArenaByteBufAllocator;
import io.harena.netty.ReadThrottle;
import io.netty.buffer.ByteBuf;
import io.netty.channel.embedded.EmbeddedChannel;
import java.nio.charset.StandardCharsets;

/** Grows a buffer and sends it down a pipeline. */
public final class Main {
  public static void main(String[] args) {
    ArenaByteBufAllocator allocator = new ArenaByteBufAllocator();
    ByteBuf sent = allocator.directBuffer(1);
    sent.writeCharSequence("ok", StandardCharsets.US_ASCII);
    EmbeddedChannel channel = new EmbeddedChannel(new ReadThrottle(allocator));
    channel.writeInbound(sent);
    ByteBuf received = channel.readInbound();
    System.out.println(received.toString(StandardCharsets.US_ASCII));
    received.release();
    allocator.heapBuffer().release();
    channel.finish();
  }
}

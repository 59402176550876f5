package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelProgressiveFuture;
import io.netty.channel.ChannelProgressiveFutureListener;
import io.netty.channel.ChannelProgressivePromise;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The outbound queue keeps each buffer's NIO view from one partial write to the next. */
@Tag("netty")
class SlowReaderTest {
  private static final int SOCKET_BUFFER_BYTES = 16 << 10;

  @RegisterExtension final Audit audit = new Audit();

  private final Set<Object> partlyWritten = ConcurrentHashMap.newKeySet();

  @ParameterizedTest
  @EnumSource
  void partialWritesResumeWhereTheyStopped(Transport transport) throws Exception {
    byte[] bytes = Payload.of(2 << 20);
    try (Loopback loopback = new Loopback(transport, audit.allocator());
        Socket reader = new Socket()) {
      stall(loopback, reader, bytes);

      byte[] received = new byte[bytes.length];
      for (int from = 0; from < bytes.length; from += 1024) {
        reader.getInputStream().readNBytes(received, from, 1024);
        scribble(1 + from % 100_000);
      }

      Payload.assertSame(received, bytes);
      assertThat(partlyWritten).hasSizeGreaterThan(10);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aReaderThatLeavesFreesTheQueue(Transport transport) throws Exception {
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      try (Socket reader = new Socket()) {
        stall(loopback, reader, Payload.of(2 << 20));
        assertThat(audit.stats().usedBytes()).isGreaterThan(1 << 20);
      }

      Poll.until(() -> audit.stats().liveAllocations() == 0);
    }
  }

  /** Returns once the server has queued all the bytes and stopped part-way through a buffer. */
  private void stall(Loopback loopback, Socket reader, byte[] bytes) throws Exception {
    CompletableFuture<Channel> accepted = new CompletableFuture<>();
    reader.setReceiveBufferSize(SOCKET_BUFFER_BYTES);
    reader.setSoTimeout((int) Poll.PATIENCE.toMillis());
    reader.connect(loopback.serve(pipeline -> accepted.complete(pipeline.channel())));
    Channel writer = accepted.get();
    writer.config().setOption(ChannelOption.SO_SNDBUF, SOCKET_BUFFER_BYTES);
    for (ByteBuf piece : Payload.cut(writer.alloc(), bytes)) {
      ChannelProgressivePromise promise = writer.newProgressivePromise();
      writer.write(piece, promise).addListener(new Progress());
    }
    writer.flush();
    Poll.until(() -> !partlyWritten.isEmpty());
  }

  /** Would corrupt the stream if a queued buffer shared its memory or its view with a new one. */
  private void scribble(int length) {
    ByteBuf buffer = audit.allocator().directBuffer(length);
    buffer.internalNioBuffer(0, length).put(new byte[length]);
    buffer.release();
  }

  private final class Progress implements ChannelProgressiveFutureListener {
    @Override
    public void operationProgressed(ChannelProgressiveFuture write, long progress, long total) {
      if (0 < progress && progress < total) {
        partlyWritten.add(write);
      }
    }

    @Override
    public void operationComplete(ChannelProgressiveFuture write) {}
  }
}

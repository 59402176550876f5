package io.harena.it.netty;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.harena.netty.ArenaOutOfMemoryError;
import io.harena.netty.ReadThrottle;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A sender with four times the limit to send, and a server that keeps all it reads until told. */
@Tag("netty")
class FastSenderTest {
  private static final int LIMIT = 8 << 20;
  private static final byte[] BYTES = Payload.of(4 * LIMIT);

  @RegisterExtension final Audit audit = new Audit(LIMIT);

  private final Hoarder hoarder = new Hoarder();

  @AfterEach
  void releaseTheRest() throws IOException {
    hoarder.drainTo(OutputStream.nullOutputStream());
  }

  @ParameterizedTest
  @EnumSource
  void theThrottleKeepsTheServerUnderItsLimit(Transport transport) throws Exception {
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      FutureTask<Void> sender =
          send(
              loopback.serve(
                  pipeline -> pipeline.addLast(new ReadThrottle(audit.allocator()), hoarder)));
      ByteArrayOutputStream received = new ByteArrayOutputStream(BYTES.length);
      int pauses = 0;

      while (received.size() < BYTES.length && hoarder.failure == null) {
        Poll.until(
            () ->
                hoarder.bytesRead.get() == BYTES.length
                    || hoarder.failure != null
                    || hoarder.isPaused());
        pauses += hoarder.isPaused() ? 1 : 0;
        hoarder.drainTo(received);
      }

      assertThat(hoarder.failure).isNull();
      sender.get();
      Payload.assertSame(received.toByteArray(), BYTES);
      assertThat(pauses).isGreaterThanOrEqualTo(3);
      assertThat(audit.stats().refusals()).isZero();
    }
  }

  /** Not io_uring: there Netty lets a failure to allocate a read buffer end the event loop. */
  @ParameterizedTest
  @EnumSource(names = {"NIO", "EPOLL"})
  void withoutItTheServerRunsOutAndThenRecovers(Transport transport) throws Exception {
    try (Loopback loopback = new Loopback(transport, audit.allocator())) {
      FutureTask<Void> sender = send(loopback.serve(pipeline -> pipeline.addLast(hoarder)));

      assertThatThrownBy(sender::get).hasCauseInstanceOf(IOException.class);
      Poll.until(() -> hoarder.failure != null);
      assertThat(hoarder.failure).isInstanceOf(ArenaOutOfMemoryError.class);

      hoarder.drainTo(OutputStream.nullOutputStream());
      InetSocketAddress echo = loopback.serve(pipeline -> pipeline.addLast(new Echo()));
      EchoClient.assertEchoes(loopback, echo, 100_000, pipeline -> {});
    }
  }

  private static FutureTask<Void> send(InetSocketAddress server) {
    FutureTask<Void> sender =
        new FutureTask<>(
            () -> {
              try (Socket socket = new Socket(server.getAddress(), server.getPort())) {
                socket.getOutputStream().write(BYTES);
              }
              return null;
            });
    new Thread(sender, "sender").start();
    return sender;
  }

  private static final class Hoarder extends ChannelInboundHandlerAdapter {
    private final Queue<ByteBuf> kept = new ConcurrentLinkedQueue<>();
    private final AtomicLong bytesRead = new AtomicLong();
    private volatile Channel channel;
    private volatile Throwable failure;

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
      ByteBuf buffer = (ByteBuf) message;
      channel = context.channel();
      bytesRead.addAndGet(buffer.readableBytes());
      kept.add(buffer);
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
      failure = cause;
      context.close().addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
    }

    /** With nothing kept, a pause is an old one that the throttle has yet to lift. */
    boolean isPaused() {
      ReadThrottle throttle = kept.isEmpty() ? null : channel.pipeline().get(ReadThrottle.class);
      return throttle != null && throttle.isPaused(); // A closed channel has no handlers.
    }

    /** Takes only what is there now, so that the server fills up again. */
    void drainTo(OutputStream out) throws IOException {
      for (int count = kept.size(); count > 0; count--) {
        ByteBuf buffer = kept.remove();
        buffer.readBytes(out, buffer.readableBytes()).release();
      }
    }
  }
}

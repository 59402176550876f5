package io.harena.spring;

import io.harena.netty.ArenaByteBufAllocator;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * The open connections that allocate from Harena. Thread-safe.
 *
 * <p>Pools and event loops may outlive the application context. Their connections would then be
 * reported as leaks, and go on to read into a closed arena. So they are closed first, which Spring
 * does after the web server's graceful shutdown.
 *
 * <p>{@link #connected} adds, sets {@code used} and then reads {@code closed}; {@link #close}
 * writes that and then reads the others. So a connection that opens meanwhile is either closed or
 * moved off the arena.
 */
final class Connections implements ConnectionListener, AutoCloseable {
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(10);

  /** A real leak delays shutdown by this much. */
  private static final Duration RELEASE_TIMEOUT = Duration.ofSeconds(2);

  private final ArenaByteBufAllocator allocator;
  private final Set<Channel> open = ConcurrentHashMap.newKeySet();
  private volatile boolean used;
  private volatile boolean closed;

  Connections(ArenaByteBufAllocator allocator) {
    this.allocator = allocator;
  }

  @Override
  public void connected(Channel channel) {
    if (channel.alloc() != allocator || !open.add(channel)) {
      return;
    }
    used = true;
    if (closed) {
      // A client that is used after the context has closed still works.
      channel.config().setAllocator(ByteBufAllocator.DEFAULT);
      open.remove(channel);
    } else {
      ChannelFuture unused = channel.closeFuture().addListener(done -> open.remove(channel));
    }
  }

  @Override
  public void close() {
    closed = true;
    if (!used) {
      return;
    }
    open.forEach(Connections::closeAtOnce);
    // A loop that was shut down with no quiet period may never report a close.
    waitUntil(
        () -> open.stream().allMatch(channel -> channel.eventLoop().isTerminated()), CLOSE_TIMEOUT);
    // Handlers and subscribers release their buffers in tasks that follow the close.
    waitUntil(() -> allocator.arena().stats().liveAllocations() == 0, RELEASE_TIMEOUT);
  }

  /** Goes round the handlers: HTTP/2's waits for its streams, and TLS's for a peer that reads. */
  private static void closeAtOnce(Channel channel) {
    ChannelHandlerContext first = channel.pipeline().firstContext();
    ChannelFuture unused = first != null ? first.close() : channel.close();
  }

  private static void waitUntil(BooleanSupplier done, Duration timeout) {
    long deadline = System.nanoTime() + timeout.toNanos();
    while (!done.getAsBoolean()
        && System.nanoTime() - deadline < 0
        && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(1_000_000);
    }
  }
}

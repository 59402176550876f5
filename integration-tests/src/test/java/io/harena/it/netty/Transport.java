package io.harena.it.netty;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.netty.channel.Channel;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringDatagramChannel;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** Netty's transports on Linux. */
enum Transport {
  NIO(
      () -> null,
      NioIoHandler::newFactory,
      NioServerSocketChannel.class,
      NioSocketChannel.class,
      NioDatagramChannel.class),
  EPOLL(
      Epoll::unavailabilityCause,
      EpollIoHandler::newFactory,
      EpollServerSocketChannel.class,
      EpollSocketChannel.class,
      EpollDatagramChannel.class),
  IO_URING(
      IoUring::unavailabilityCause,
      IoUringIoHandler::newFactory,
      IoUringServerSocketChannel.class,
      IoUringSocketChannel.class,
      IoUringDatagramChannel.class);

  private static final Map<Transport, EventLoopGroup> LOOPS = new ConcurrentHashMap<>();

  @SuppressWarnings("ImmutableEnumChecker") // A static method.
  private final Supplier<Throwable> obstacle;

  @SuppressWarnings("ImmutableEnumChecker") // A static method.
  private final Supplier<IoHandlerFactory> handlers;

  final Class<? extends ServerChannel> server;
  final Class<? extends Channel> client;
  final Class<? extends Channel> datagram;

  Transport(
      Supplier<Throwable> obstacle,
      Supplier<IoHandlerFactory> handlers,
      Class<? extends ServerChannel> server,
      Class<? extends Channel> client,
      Class<? extends Channel> datagram) {
    this.obstacle = obstacle;
    this.handlers = handlers;
    this.server = server;
    this.client = client;
    this.datagram = datagram;
  }

  /**
   * Skips the calling test where this transport is unavailable. The loops are kept for the JVM's
   * life: starting and shutting down those of io_uring corrupts the C heap in Netty 4.2.21.
   */
  EventLoopGroup loops() {
    Throwable cause = obstacle.get();
    assumeTrue(cause == null, () -> this + " is unavailable here: " + cause);
    return LOOPS.computeIfAbsent(
        this,
        first ->
            new MultiThreadIoEventLoopGroup(
                2, new DefaultThreadFactory(name(), /* daemon= */ true), handlers.get()));
  }
}

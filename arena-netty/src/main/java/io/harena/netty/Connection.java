package io.harena.netty;

import io.harena.core.internal.budget.Overload;
import io.harena.core.internal.budget.ShedLog;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ServerChannel;
import io.netty.channel.socket.DatagramChannel;
import io.netty.util.Attribute;
import io.netty.util.AttributeKey;
import java.lang.ref.WeakReference;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Queue;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/**
 * A channel and its streams, as reports name it and as shedding closes it. It outlives the channel,
 * which a leaked buffer must not keep reachable. Its event loop changes it, and others read the
 * volatile fields. A write from another thread may race to note traffic, which is harmless.
 */
final class Connection {
  /** Another copy of this class may serve the same Netty. */
  private static final AttributeKey<Connection> KEY =
      AttributeKey.valueOf("harena.connection." + System.identityHashCode(Connection.class));

  /** Handlers and subscribers release their buffers in tasks that follow a close. */
  private static final long RELEASE_NANOS = 1_000_000_000;

  final ReadAccount account = new ReadAccount(this);
  final Progress progress = new Progress();

  /** That of its first throttle, while it has any. */
  volatile @Nullable Governor governor;

  boolean hasThrottledStreams;
  private int throttles;
  private volatile int pausedThrottles;
  private volatile @Nullable Long shedAt;

  private final WeakReference<Channel> channel;
  private volatile @Nullable SocketAddress peer;
  private volatile @Nullable SocketAddress local;

  /** Whether some pool has it in its list. */
  private boolean listed;

  private Connection(Channel channel) {
    this.channel = new WeakReference<>(channel);
    noteAddresses();
  }

  /** A channel has them only once it has connected, and may lose them when it closes. */
  void noteAddresses() {
    Channel open = channel.get();
    try {
      if (peer == null && open != null) {
        local = open.localAddress();
        peer = open.remoteAddress();
      }
    } catch (RuntimeException hasNoSuchThing) {
      // It goes unnamed.
    }
  }

  /** An HTTP/2 stream counts as its connection. */
  static Connection of(Channel channel) {
    Channel whole = isStream(channel) ? channel.parent() : channel;
    Attribute<Connection> attribute = whole.attr(KEY);
    Connection known = attribute.get();
    if (known != null) {
      return known;
    }
    Connection created = new Connection(whole);
    known = attribute.setIfAbsent(created);
    return known != null ? known : created;
  }

  static boolean isStream(Channel channel) {
    Channel parent = channel.parent();
    return parent != null
        && !(parent instanceof ServerChannel)
        && !(parent instanceof DatagramChannel);
  }

  /**
   * Hears of a new buffer in a context's pipeline. The first time, it adds the connection to a list
   * and notes its addresses while it has some.
   */
  static void noteTraffic(Object context, Queue<Connection> connections) {
    Connection connection = of(((ChannelHandlerContext) context).channel());
    connection.progress.active = true;
    if (!connection.listed) {
      connection.listed = true;
      connections.add(connection);
    }
  }

  void addThrottle(Governor its, boolean onStream) {
    hasThrottledStreams |= onStream;
    if (throttles++ == 0) {
      governor = its;
      its.add(this);
    }
  }

  void removeThrottle() {
    Governor its = governor;
    if (--throttles == 0 && its != null) {
      its.remove(this);
      governor = null;
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate")
  void countPause(Overload overload, int change) {
    int before = pausedThrottles;
    pausedThrottles += change;
    overload.paused.addAndGet(Integer.signum(before + change) - Integer.signum(before));
  }

  boolean isPaused() {
    return pausedThrottles > 0;
  }

  /**
   * Returns the larger of what it has read and what it has to write, which may be the same bytes.
   */
  long heldBytes() {
    return Math.max(account.bytes(), unwrittenBytes());
  }

  /** Tells whether replies are waiting in a handler, and not for the socket. */
  boolean isHeldBack() {
    Channel open = channel.get();
    return open != null && unwrittenBytes() > 0 && !Progress.hasFlushed(open);
  }

  void look() {
    Channel open = channel.get();
    if (open != null && open.isActive()) {
      progress.look(open, account.bytes(), isPaused());
    }
  }

  /** Runs a task on its event loop, if it still has one. */
  void later(Runnable task) {
    Channel open = channel.get();
    try {
      if (open != null && open.isRegistered()) {
        open.eventLoop().execute(task);
      }
    } catch (RejectedExecutionException shuttingDown) {
      // That closes it anyway.
    }
  }

  /** A listening or datagram socket serves every peer, so closing it would punish them all. */
  boolean canBeShed() {
    Channel open = channel.get();
    return !isClosed() && !(open instanceof ServerChannel || open instanceof DatagramChannel);
  }

  /** Resets it, and goes round the handlers: TLS's and HTTP/2's would wait for the peer. */
  void shed(ShedLog log, long bytes, ShedLog.Cause cause) {
    Channel open = channel.get();
    if (open == null || shedAt != null || !canBeShed()) {
      return;
    }
    shedAt = System.nanoTime();
    log.add(toString(), bytes, cause);
    try {
      open.config().setOption(ChannelOption.SO_LINGER, 0);
    } catch (RuntimeException cannotReset) {
      // An ordinary close frees as much.
    }
    ChannelHandlerContext first = open.pipeline().firstContext();
    var unused = first != null ? first.close() : open.close();
  }

  boolean wasJustShed() {
    Long at = shedAt;
    return at != null && System.nanoTime() - at < RELEASE_NANOS;
  }

  boolean isClosed() {
    Channel open = channel.get();
    return open == null || !open.isOpen();
  }

  /** Returns what waits to be written to the socket, by Netty's count. */
  long unwrittenBytes() {
    Channel open = channel.get();
    ChannelOutboundBuffer queue = open == null ? null : open.unsafe().outboundBuffer();
    return queue == null ? 0 : queue.totalPendingWriteBytes();
  }

  @Override
  public String toString() {
    noteAddresses();
    return "peer " + text(peer) + ", local " + text(local) + (isClosed() ? ", closed" : "");
  }

  private static String text(@Nullable SocketAddress address) {
    if (address instanceof InetSocketAddress inet) {
      String host = inet.isUnresolved() ? inet.getHostString() : inet.getAddress().getHostAddress();
      return (host.contains(":") ? "[" + host + "]" : host) + ":" + inet.getPort();
    }
    return address == null ? "none" : address.toString();
  }
}

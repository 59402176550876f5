package io.harena.netty;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ServerChannel;
import io.netty.util.Attribute;
import io.netty.util.AttributeKey;
import java.lang.ref.WeakReference;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * A channel as reports name it. It outlives the channel, which a leaked buffer must not keep
 * reachable. Thread-safe. Only this class and {@link Label} need netty-transport.
 */
final class Connection {
  /** Another copy of this class may serve the same Netty. */
  private static final AttributeKey<Connection> KEY =
      AttributeKey.valueOf("harena.connection." + System.identityHashCode(Connection.class));

  private final WeakReference<Channel> channel;
  private volatile @Nullable SocketAddress peer;
  private volatile @Nullable SocketAddress local;

  /** Whether some pool has it in its list. Only its event loop writes this. */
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
    Channel parent = channel.parent();
    Channel whole = parent == null || parent instanceof ServerChannel ? channel : parent;
    Attribute<Connection> attribute = whole.attr(KEY);
    Connection known = attribute.get();
    if (known != null) {
      return known;
    }
    Connection created = new Connection(whole);
    known = attribute.setIfAbsent(created);
    return known != null ? known : created;
  }

  /**
   * Adds a context's connection to a list, once. That also notes its addresses while it has some.
   */
  static void list(Object context, Queue<Connection> connections) {
    Channel channel = ((ChannelHandlerContext) context).channel();
    Connection known = channel.attr(KEY).get();
    if (known == null || !known.listed) {
      Connection connection = of(channel);
      if (!connection.listed) {
        connection.listed = true;
        connections.add(connection);
      }
    }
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

package io.harena.spring;

import io.netty.channel.Channel;

/** A bean of the starter's that follows the connections of servers and clients. */
interface ConnectionListener {
  /** Takes a new connection, on its event loop and before it has allocated. */
  void connected(Channel channel);
}

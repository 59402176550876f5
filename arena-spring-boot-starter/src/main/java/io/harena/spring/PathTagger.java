package io.harena.spring;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.util.ReferenceCountUtil;
import java.util.StringJoiner;
import reactor.netty.Connection;
import reactor.netty.ConnectionObserver.State;
import reactor.netty.NettyPipeline;
import reactor.netty.http.HttpInfos;
import reactor.netty.http.client.HttpClientState;
import reactor.netty.http.server.HttpServerState;

/**
 * Tags the bodies that a channel reads with their request's path. In WebFlux every buffer's last
 * handler is Reactor's bridge, so only this tells one route's from another's. Confined to the
 * channel's event loop.
 */
final class PathTagger extends ChannelInboundHandlerAdapter {
  /** With this prefix, Reactor adds an application's handlers before it. */
  private static final String NAME = NettyPipeline.RIGHT + "harenaPath";

  private static final int MAX_SEGMENTS = 8;
  private static final int MAX_SEGMENT_LENGTH = 32;

  private String tag = "";

  private PathTagger() {}

  /** Follows a connection's requests. By now, its protocol's handlers are all in place. */
  static void observe(Connection connection, State state) {
    boolean begins =
        state == HttpServerState.REQUEST_RECEIVED || state == HttpClientState.REQUEST_PREPARED;
    ChannelPipeline pipeline = connection.channel().pipeline();
    if (begins
        && connection instanceof HttpInfos request
        && pipeline.get(NettyPipeline.ReactiveBridge) != null) {
      PathTagger tagger = (PathTagger) pipeline.get(NAME);
      if (tagger == null) {
        tagger = new PathTagger();
        pipeline.addBefore(NettyPipeline.ReactiveBridge, NAME, tagger);
      }
      tagger.tag = routeOf(request.uri());
    }
  }

  /**
   * Leaves out all but the path, since the rest may be secret. Ids become stars, so that a route's
   * requests add up.
   */
  static String routeOf(String uri) {
    int start = uri.startsWith("/") ? 0 : uri.indexOf('/', uri.indexOf("//") + 2);
    int end = 0;
    while (end < uri.length() && "?#;".indexOf(uri.charAt(end)) < 0) {
      end++;
    }
    StringJoiner route = new StringJoiner("/", "/", "");
    for (int segments = 0; start >= 0 && start < end && segments < MAX_SEGMENTS; segments++) {
      int slash = uri.indexOf('/', start + 1);
      String segment = uri.substring(start + 1, slash < 0 ? end : Math.min(slash, end));
      route.add(isId(segment) ? "*" : segment);
      start = slash;
    }
    return route.toString();
  }

  /** One digit after a letter is most likely a name or a version, as in oauth2 or v1. */
  private static boolean isId(String segment) {
    int digits = 0;
    for (int i = 0; i < segment.length(); i++) {
      digits += Character.isDigit(segment.charAt(i)) ? 1 : 0;
    }
    return digits > 1
        || (digits == 1 && segment.length() == 1)
        || segment.length() > MAX_SEGMENT_LENGTH;
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    context.fireChannelRead(ReferenceCountUtil.touch(message, tag));
  }
}

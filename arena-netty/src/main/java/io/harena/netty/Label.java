package io.harena.netty;

import io.netty.channel.ChannelHandlerContext;
import org.jspecify.annotations.Nullable;

/**
 * What a report needs of a pipeline's context, with none of what that keeps reachable.
 *
 * @param handler the name of its class
 */
record Label(String handler, Connection connection) {
  /** The handler of a buffer that has passed them all on its way out. */
  static final String OUTBOUND = "Netty's outbound buffer";

  /** Takes a context or a label. */
  static Label of(Object holder) {
    if (holder instanceof Label label) {
      return label;
    }
    ChannelHandlerContext context = (ChannelHandlerContext) holder;
    boolean atSocket = Contexts.isHead(context) || context.handler() instanceof ReadThrottle;
    return new Label(
        atSocket ? OUTBOUND : context.handler().getClass().getName(),
        Connection.of(context.channel()));
  }

  static boolean isContext(@Nullable Object holder) {
    return holder != null && !(holder instanceof Label);
  }
}

package io.harena.netty;

import io.netty.buffer.ByteBuf;
import io.netty.util.ResourceLeakDetector;
import org.jspecify.annotations.Nullable;

/**
 * Recognises the hints of Netty's pipeline by their classes, which are private to it. A test for
 * the interface would be a search, and would need netty-transport, which a shaded copy may lack.
 */
final class Contexts {
  private static final Class<?> ANY = find("AbstractChannelHandlerContext");
  private static final Class<?> HEAD = find("DefaultChannelPipeline$HeadContext");

  private Contexts() {}

  private static Class<?> find(String name) {
    String channel = ByteBuf.class.getName().replace(".buffer.ByteBuf", ".channel.");
    try {
      return Class.forName(channel + name, false, ByteBuf.class.getClassLoader());
    } catch (ClassNotFoundException | LinkageError absent) {
      return Void.class;
    }
  }

  static boolean isContext(@Nullable Object hint) {
    return ANY.isInstance(hint);
  }

  /** Tells whether a pipeline that is made now passes hints. */
  static boolean areHinted() {
    return ResourceLeakDetector.isEnabled();
  }

  /** Tells whether it is the end of a pipeline that is next to the socket. */
  static boolean isHead(Object context) {
    return context.getClass() == HEAD;
  }
}

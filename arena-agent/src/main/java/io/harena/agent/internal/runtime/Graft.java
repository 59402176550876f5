package io.harena.agent.internal.runtime;

import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The field and methods that {@link AllocatorPatch} copies into Netty's allocators, where this
 * class's name becomes theirs. It is never loaded. It may name only the JDK's types, and must be
 * valid in a class file of Java 6: no lambda, and no concatenation.
 */
@SuppressWarnings({"UnusedMethod", "unchecked"})
final class Graft {
  static final String LINK = "harenaLink";
  static final String REDIRECT = "harenaRedirect";
  static final String ADD = "harenaAdd";

  /** A {@link Link}, or null if the allocator is left alone. */
  private @Nullable Object harenaLink;

  private Graft() {}

  private void harenaLink(int alignment) {
    try {
      ClassLoader system = ClassLoader.getSystemClassLoader();
      Object hooks =
          system.loadClass("io.harena.agent.internal.boot.Premain").getMethod("hooks").invoke(null);
      harenaLink =
          system
              .loadClass("io.harena.agent.internal.boot.Hooks")
              .getMethod("link", Class.class, Object.class, int.class)
              .invoke(hooks, Graft.class, this, alignment);
    } catch (ReflectiveOperationException | RuntimeException denied) {
      Throwable cause = denied.getCause() != null ? denied.getCause() : denied;
      System.err.println("harena-agent: an allocator is left as it is: ".concat(cause.toString()));
    }
  }

  private @Nullable Object harenaRedirect() {
    return harenaLink == null ? null : ((Supplier<?>) harenaLink).get();
  }

  /** Netty's own figure is -1 if it has no arenas. */
  private long harenaAdd(long own, String method) {
    long more = harenaLink == null ? 0 : ((ToLongFunction<String>) harenaLink).applyAsLong(method);
    return more == 0 ? own : Math.max(own, 0) + more;
  }
}

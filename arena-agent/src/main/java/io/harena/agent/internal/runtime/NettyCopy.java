package io.harena.agent.internal.runtime;

import io.harena.agent.internal.boot.Premain;
import io.harena.core.internal.support.Jvm;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One Netty: a root package in one class loader. It keeps no loader from being collected. */
final class NettyCopy {
  private static final String PACKAGE = "io.harena.netty.";

  final String name;
  private final WeakReference<ClassLoader> loader;

  /** {@code io.netty}, or what a shaded copy has in its place. */
  private final String root;

  private final AtomicBoolean warned = new AtomicBoolean();
  private volatile boolean left;

  /** Its redirects keep it reachable. */
  private WeakReference<LinkingLoader> linked = new WeakReference<>(null);

  NettyCopy(ClassLoader loader, String root, String name) {
    this.loader = new WeakReference<>(loader);
    this.root = root;
    this.name = name;
  }

  boolean is(ClassLoader owner, String rootPackage) {
    return loader.refersTo(owner) && root.equals(rootPackage);
  }

  boolean isUnloaded() {
    return loader.refersTo(null);
  }

  /** Serves no more of its allocators. */
  void markLeft() {
    left = true;
  }

  /** As {@link #markLeft}, and says why, once. The application's code may run for that. */
  void leave(String reason) {
    markLeft();
    if (warned.compareAndSet(false, true)) {
      Premain.say("warning: " + name + " is left outside the limit: " + reason);
    }
  }

  boolean isLeft() {
    return left;
  }

  /** Returns a redirect for one of its allocators, on an arena of the Harena in that loader. */
  Object openRedirect(
      ClassLoader harena, Object allocator, Object arena, @Nullable Duration shedAfter)
      throws Throwable {
    LinkingLoader classes = linkedTo(harena);
    Object redirect = classes.call(PACKAGE + "Redirect", "open", allocator, arena);
    return shedAfter == null
        ? redirect
        : classes.call(PACKAGE + "Redirect", "shed", redirect, shedAfter);
  }

  private synchronized LinkingLoader linkedTo(ClassLoader harena) {
    LinkingLoader classes = linked.get();
    if (classes == null || classes.harena != harena) {
      ClassLoader netty = Objects.requireNonNull(loader.get());
      classes =
          new LinkingLoader(
              PACKAGE,
              harena,
              netty,
              bytes -> root.equals("io.netty") ? bytes : Relocation.apply(bytes, root));
      linked = new WeakReference<>(classes);
    }
    return classes;
  }

  /** Returns what Netty itself has allocated in ways that the JVM's direct pool does not count. */
  long bytesUnknownToTheJvm() {
    try {
      Class<?> platform =
          Class.forName(root + ".util.internal.PlatformDependent", false, loader.get());
      boolean byForeignApi = Jvm.NETTY_MAY_USE_FOREIGN_API && !(boolean) ask(platform, "hasUnsafe");
      return byForeignApi || (boolean) ask(platform, "useDirectBufferNoCleaner")
          ? Math.max(0, (long) ask(platform, "usedDirectMemory"))
          : 0;
    } catch (ReflectiveOperationException | RuntimeException | LinkageError tooOldOrUndeployed) {
      return 0;
    }
  }

  private static Object ask(Class<?> type, String method) throws ReflectiveOperationException {
    return type.getMethod(method).invoke(null);
  }
}

package io.harena.agent.internal.runtime;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Loads one of Harena's integration packages anew, between a given Harena and a given library: a
 * copy of Netty, or the agent's Micrometer. Neither of those need see the other.
 */
final class LinkingLoader extends ClassLoader {
  static {
    registerAsParallelCapable();
  }

  final ClassLoader harena;
  private final String ownPackage;
  private final UnaryOperator<byte[]> rewrite;

  /** The package's class files come from {@code harena}, so that they match its internals. */
  LinkingLoader(
      String ownPackage, ClassLoader harena, ClassLoader library, UnaryOperator<byte[]> rewrite) {
    super("harena-agent", library);
    this.ownPackage = ownPackage;
    this.harena = harena;
    this.rewrite = rewrite;
  }

  static byte[] classFile(ClassLoader loader, String name) {
    try (InputStream in = loader.getResourceAsStream(name.replace('.', '/') + ".class")) {
      if (in == null) {
        throw new NoClassDefFoundError(name);
      }
      return in.readAllBytes();
    } catch (IOException e) {
      throw new LinkageError("cannot read " + name, e);
    }
  }

  /** Calls a static method that takes two objects. What it throws comes out as it is. */
  Object call(String type, String name, Object first, Object second) throws Throwable {
    try {
      Method method = loadClass(type).getDeclaredMethod(name, Object.class, Object.class);
      method.setAccessible(true);
      return method.invoke(null, first, second);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  @Override
  protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
    if (name.startsWith("io.harena.core.")
        || name.startsWith("io.harena.concurrent.")
        || name.startsWith("org.agrona.")) {
      return harena.loadClass(name);
    } else if (!name.startsWith(ownPackage)) {
      return getParent().loadClass(name);
    }
    synchronized (getClassLoadingLock(name)) {
      Class<?> loaded = findLoadedClass(name);
      if (loaded != null) {
        return loaded;
      }
      byte[] bytes = rewrite.apply(classFile(harena, name));
      return defineClass(name, bytes, 0, bytes.length, getClass().getProtectionDomain());
    }
  }

  @Override
  public @Nullable InputStream getResourceAsStream(String name) {
    return harena.getResourceAsStream(name);
  }
}

package io.harena.agent.internal.runtime;

import java.lang.reflect.InvocationTargetException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.agrona.LangUtil;

/**
 * A service that Netty can allocate from: the agent's own, or an application's. The second is of
 * the application's classes, and so both are used by reflection.
 */
final class Host {
  final ClassLoader harena;
  private final Supplier<Object> service;
  private final Map<String, AutoCloseable> arenas = new ConcurrentHashMap<>();

  Host(ClassLoader harena, Supplier<Object> service) {
    this.harena = harena;
    this.service = service;
  }

  Object service() {
    return service.get();
  }

  /** Racing callers get the same arena. */
  Object open(String name) throws Throwable {
    Object owner = service();
    try {
      Object arena = owner.getClass().getMethod("buckets", String.class).invoke(owner, name);
      arenas.put(name, (AutoCloseable) arena);
      return arena;
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  void close(String name) {
    AutoCloseable arena = arenas.remove(name);
    try {
      if (arena != null) {
        arena.close();
      }
    } catch (Exception e) {
      LangUtil.rethrowUnchecked(e);
    }
  }

  List<?> arenas() {
    return List.copyOf(arenas.values());
  }

  static long heldBytes(Object arena) {
    try {
      Object budget = arena.getClass().getMethod("budget").invoke(arena);
      return (long) budget.getClass().getMethod("heldBytes").invoke(budget);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("an application's Harena is of an unknown shape", e);
    }
  }
}

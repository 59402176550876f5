package io.harena.spring;

import io.harena.concurrent.ArenaService;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ReflectionUtils;

/** The Java agent, if this JVM has it. It shares no class with the application but the JDK's. */
final class AgentHooks {
  private static final String PACKAGE = "io.harena.agent.internal.boot.";

  private final Class<?> type;
  private final Object hooks;

  private AgentHooks(Class<?> type, Object hooks) {
    this.type = type;
    this.hooks = hooks;
  }

  static @Nullable AgentHooks find() {
    try {
      ClassLoader system = ClassLoader.getSystemClassLoader();
      Object hooks = system.loadClass(PACKAGE + "Premain").getMethod("hooks").invoke(null);
      return hooks == null ? null : new AgentHooks(system.loadClass(PACKAGE + "Hooks"), hooks);
    } catch (ReflectiveOperationException | SecurityException noAgent) {
      return null;
    }
  }

  long limitBytes() {
    return (long) call("limitBytes");
  }

  boolean isLimitGiven() {
    return (boolean) call("isLimitGiven");
  }

  long outsideBytes() {
    return (long) call("outsideBytes");
  }

  /** Returns the way back, which gives the arenas that the agent opened in the service. */
  @SuppressWarnings("unchecked")
  Supplier<List<?>> moveTo(ArenaService service) {
    return (Supplier<List<?>>) call("moveTo", service);
  }

  private Object call(String method, Object... argument) {
    try {
      return argument.length == 0
          ? type.getMethod(method).invoke(hooks)
          : type.getMethod(method, Object.class).invoke(hooks, argument);
    } catch (ReflectiveOperationException e) {
      ReflectionUtils.handleReflectionException(e);
      throw new LinkageError("cannot call " + method, e);
    }
  }
}

package io.harena.agent.internal.boot;

import java.lang.instrument.Instrumentation;
import java.lang.reflect.InvocationTargetException;
import org.jspecify.annotations.Nullable;

/** The agent's entry point. It starts the rest in a {@link BundleLoader}. */
public final class Premain {
  private static final String AGENT = "io.harena.agent.internal.runtime.Agent";

  private static volatile @Nullable Hooks hooks;

  private Premain() {}

  public static void premain(@Nullable String options, Instrumentation instrumentation)
      throws Exception {
    if (hooks != null) {
      say("is given twice; the first is in force");
      return;
    }
    ClassLoader bundle = BundleLoader.open(JdkModules.loaderWithAll(instrumentation));
    try {
      hooks =
          (Hooks)
              bundle
                  .loadClass(AGENT)
                  .getMethod("start", String.class, Instrumentation.class)
                  .invoke(null, options == null ? "" : options, instrumentation);
    } catch (InvocationTargetException failure) {
      if (!(failure.getCause() instanceof IllegalArgumentException badOption)) {
        throw failure;
      }
      say("bad option: " + badOption.getMessage());
      System.exit(1); // An exception would end in an abort and a core dump.
    }
  }

  /** Returns null if the jar is on the class path but was not given as an agent. */
  public static @Nullable Hooks hooks() {
    return hooks;
  }

  /** Not through a logger: starting the JDK's would fix its manager before main can choose one. */
  public static void say(String line) {
    System.err.println("harena-agent: " + line);
  }
}

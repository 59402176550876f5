package io.harena.agent.internal.boot;

import java.lang.instrument.Instrumentation;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The agent's entry point. It starts the rest in a {@link BundleLoader}.
 *
 * <p>Run it as {@code -javaagent:harena-agent.jar=limit=512m,dashboard=9090}. The agent has no API
 * but its options, which {@code docs/agent.md} describes.
 */
public final class Premain {
  private static final String AGENT = "io.harena.agent.internal.runtime.Agent";

  private static volatile @Nullable Hooks hooks;

  private Premain() {}

  public static void premain(@Nullable String options, Instrumentation instrumentation) {
    if (hooks != null) {
      say("is given twice; the first is in force");
      return;
    }
    try {
      hooks =
          (Hooks)
              BundleLoader.open(JdkModules.loaderWithAll(instrumentation))
                  .loadClass(AGENT)
                  .getMethod("start", String.class, Instrumentation.class)
                  .invoke(null, options == null ? "" : options, instrumentation);
    } catch (Exception | LinkageError failure) {
      // Whatever came out of here would end in an abort and a core dump.
      if (failure.getCause() instanceof IllegalArgumentException badOption) {
        say("bad option: " + badOption.getMessage());
        System.exit(1);
      }
      say(
          "warning: cannot start, so there is no limit: "
              + Objects.requireNonNullElse(failure.getCause(), failure));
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

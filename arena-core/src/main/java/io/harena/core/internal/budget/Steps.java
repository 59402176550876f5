package io.harena.core.internal.budget;

import java.util.List;
import org.agrona.LangUtil;

/** Clean-up in which one failing step must not spoil the rest. */
public final class Steps {
  private Steps() {}

  /** Runs every step, then throws the first failure with the others suppressed. */
  public static void runAll(List<Runnable> steps) {
    Throwable first = null;
    for (Runnable step : steps) {
      try {
        step.run();
      } catch (RuntimeException | Error failure) {
        if (first == null) {
          first = failure;
        } else if (failure != first) {
          first.addSuppressed(failure);
        }
      }
    }
    if (first != null) {
      LangUtil.rethrowUnchecked(first);
    }
  }
}

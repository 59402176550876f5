package io.harena.core.internal.support;

import java.util.List;
import org.agrona.LangUtil;
import org.jspecify.annotations.Nullable;

/** Clean-up in which one failing step must not spoil the rest. */
public final class Steps {
  private Steps() {}

  /** Runs every step, then throws the first failure with the others suppressed. */
  public static void runAll(List<Runnable> steps) {
    Throwable first = null;
    for (Runnable step : steps) {
      try {
        step.run();
      } catch (Throwable failure) {
        first = join(first, failure);
      }
    }
    throwIfAny(first);
  }

  /** Returns the first failure, with the next suppressed. */
  public static Throwable join(@Nullable Throwable first, Throwable next) {
    if (first != null && first != next) {
      first.addSuppressed(next);
    }
    return first == null ? next : first;
  }

  public static void throwIfAny(@Nullable Throwable failure) {
    if (failure != null) {
      LangUtil.rethrowUnchecked(failure);
    }
  }
}

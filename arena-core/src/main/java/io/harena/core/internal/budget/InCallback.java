package io.harena.core.internal.budget;

import org.jspecify.annotations.Nullable;

/**
 * Marks a thread that is in a user's reclaim or compaction callback, so that an allocation there
 * runs neither kind again.
 */
public final class InCallback {
  /** It stays with the thread, and so is of a class that keeps no class loader alive. */
  private static final ThreadLocal<boolean @Nullable []> FLAG = new ThreadLocal<>();

  private InCallback() {}

  public static boolean isSet() {
    return flag()[0];
  }

  /** Returns the thread's flag, which a {@code finally} can clear with no stack to spare. */
  public static boolean[] flag() {
    boolean[] flag = FLAG.get();
    if (flag == null) {
      flag = new boolean[1];
      FLAG.set(flag);
    }
    return flag;
  }
}

package io.harena.core.internal.support;

import org.jspecify.annotations.Nullable;

/** Where trouble goes that has no caller to be thrown to. */
public final class Log {
  private Log() {}

  /** Never throws, as its callers are those who must carry on. */
  public static void warn(String message, @Nullable Throwable cause) {
    try {
      System.getLogger("io.harena").log(System.Logger.Level.WARNING, message, cause);
    } catch (Throwable brokenLogger) {
      // There is nowhere else to say so.
    }
  }
}

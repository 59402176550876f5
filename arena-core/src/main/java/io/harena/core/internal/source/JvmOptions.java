package io.harena.core.internal.source;

import io.harena.core.internal.support.Jvm;
import java.util.Optional;

/** The {@code -XX} options of this JVM. */
public final class JvmOptions {
  private JvmOptions() {}

  public static Optional<String> get(String name) {
    return Jvm.option(name);
  }
}

package io.harena.core.internal.source;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.Optional;

/** The {@code -XX} options of this JVM. */
public final class JvmOptions {
  private JvmOptions() {}

  /** Returns nothing if this JVM lacks the option, or has no way to tell. */
  public static Optional<String> get(String name) {
    try {
      return Optional.ofNullable(ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class))
          .map(vm -> vm.getVMOption(name).getValue());
    } catch (RuntimeException | LinkageError notHotSpot) {
      return Optional.empty();
    }
  }

  /** Returns zero for a size that is not set or not known. */
  static long bytes(String name) {
    return get(name).filter(value -> value.matches("\\d{1,18}")).map(Long::parseLong).orElse(0L);
  }
}

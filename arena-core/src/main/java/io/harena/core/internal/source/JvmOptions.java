package io.harena.core.internal.source;

import com.sun.management.HotSpotDiagnosticMXBean;
import java.lang.management.ManagementFactory;
import java.util.Optional;
import java.util.Set;

/** The {@code -XX} options of this JVM. */
public final class JvmOptions {
  private static final Set<String> CHOSEN = Set.of("DEFAULT", "ERGONOMIC");

  private JvmOptions() {}

  /** Returns nothing if this JVM lacks the option, or has no way to tell. */
  public static Optional<String> get(String name) {
    return read(name, /* onlyIfGiven= */ false);
  }

  /** Returns zero for a size that is not set or not known. */
  public static long bytes(String name) {
    return asBytes(get(name));
  }

  /** As {@link #bytes}, but zero too for a size that the JVM chose by itself. */
  public static long givenBytes(String name) {
    return asBytes(read(name, /* onlyIfGiven= */ true));
  }

  private static Optional<String> read(String name, boolean onlyIfGiven) {
    try {
      return Optional.ofNullable(ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class))
          .map(vm -> vm.getVMOption(name))
          .filter(option -> !onlyIfGiven || !CHOSEN.contains(option.getOrigin().name()))
          .map(option -> option.getValue());
    } catch (RuntimeException | LinkageError notHotSpot) {
      return Optional.empty();
    }
  }

  private static long asBytes(Optional<String> option) {
    return option.filter(value -> value.matches("\\d{1,18}")).map(Long::parseLong).orElse(0L);
  }
}

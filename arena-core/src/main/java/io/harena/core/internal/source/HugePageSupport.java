package io.harena.core.internal.source;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** What huge pages need from the JVM and the kernel. Asking makes no restricted call. */
final class HugePageSupport {
  static final Path KERNEL_SETTINGS = Path.of("/sys/kernel/mm/transparent_hugepage");

  private HugePageSupport() {}

  /** Throws unless this JVM can call Linux without a warning. */
  static void requireNativeAccess() {
    String system = System.getProperty("os.name");
    if (!"Linux".equals(system)) {
      throw missing("Linux, not " + system);
    } else if ("32".equals(System.getProperty("sun.arch.data.model"))) {
      throw missing("a 64-bit JVM");
    }
    Module module = HugePageSupport.class.getModule();
    String option =
        "the JVM option --enable-native-access="
            + (module.isNamed() ? module.getName() : "ALL-UNNAMED");
    if (!NativeMemory.HAS_FOREIGN_API) {
      throw missing("Java 22 or later, not " + Runtime.version().feature() + ", and " + option);
    } else if (!ForeignMemory.hasNativeAccess()) {
      throw missing(option);
    }
  }

  /** Returns the size of a transparent huge page, or throws if the kernel gives none. */
  static long hugePageBytes(Path settings) {
    Path mode = settings.resolve("enabled");
    try {
      if (Files.readString(mode).contains("[never]")) {
        throw missing("'madvise' or 'always' in " + mode + ", not 'never'");
      }
      return Long.parseLong(Files.readString(settings.resolve("hpage_pmd_size")).strip());
    } catch (IOException e) {
      throw missing("a kernel with transparent huge pages (" + e + ")");
    }
  }

  private static UnsupportedOperationException missing(String what) {
    return new UnsupportedOperationException("huge pages need " + what);
  }
}

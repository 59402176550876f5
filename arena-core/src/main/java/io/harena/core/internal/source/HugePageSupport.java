package io.harena.core.internal.source;

import io.harena.core.internal.support.Jvm;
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
    } else if (Jvm.is32Bit()) {
      throw missing("a 64-bit JVM");
    }
    String option = "the JVM option " + Jvm.nativeAccessOption();
    if (!Jvm.HAS_FOREIGN_API) {
      throw missing("Java 22 or later, not " + Jvm.release() + ", and " + option);
    } else if (!Jvm.hasNativeAccess()) {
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

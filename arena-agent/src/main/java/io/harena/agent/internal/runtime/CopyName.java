package io.harena.agent.internal.runtime;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLDecoder;
import java.security.CodeSource;
import java.security.ProtectionDomain;
import org.jspecify.annotations.Nullable;

/**
 * Names a copy of Netty for operators: by its package, which tells whose shaded copy it is, and
 * outside the system class loader also by the application or plugin that has it.
 */
final class CopyName {
  /** Leaves room in an arena's name for the allocator's kind and number. */
  private static final int MAX_LENGTH = 200;

  private static final String SAYS_NOTHING = "|netty-.*\\.jar|libs?|classes|.*:";

  private CopyName() {}

  static String of(ClassLoader loader, String root, @Nullable ProtectionDomain domain) {
    String name = root;
    if (loader != ClassLoader.getSystemClassLoader()) {
      CodeSource source = domain == null ? null : domain.getCodeSource();
      String location =
          source == null || source.getLocation() == null ? "" : "" + source.getLocation();
      String owner = loader.getName() != null ? loader.getName() : ownerIn(location);
      name = owner.isEmpty() ? root : root + "@" + owner;
    }
    return name.substring(0, Math.min(name.length(), MAX_LENGTH));
  }

  /** Returns the war or fat jar in a location, or else its last part that is not Netty's or lib. */
  static String ownerIn(String location) {
    String[] parts = location.replaceFirst("(WEB|BOOT)-INF/.*", "").split("[/!*]", -1);
    for (int i = parts.length - 1; i >= 0; i--) {
      if (!parts[i].matches(SAYS_NOTHING)) {
        return URLDecoder.decode(
            parts[i].replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
      }
    }
    return "";
  }
}

package io.harena.agent.internal.runtime;

import java.security.ProtectionDomain;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The copies of Netty that have been loaded and not unloaded, whether served or not. */
final class NettyCopies {
  private final List<NettyCopy> copies = new ArrayList<>();

  NettyCopy of(Class<?> allocator) {
    return of(allocator.getClassLoader(), allocator.getName(), allocator.getProtectionDomain());
  }

  /** Returns the copy that has a class of this name in its package {@code buffer}. */
  NettyCopy of(@Nullable ClassLoader loader, String className, @Nullable ProtectionDomain domain) {
    // The platform's loader reaches all that the bootstrap loader has.
    ClassLoader owner = Objects.requireNonNullElse(loader, ClassLoader.getPlatformClassLoader());
    String root = className.substring(0, className.lastIndexOf(".buffer."));
    NettyCopy created = new NettyCopy(owner, root, CopyName.of(owner, root, domain));
    synchronized (this) {
      copies.removeIf(NettyCopy::isUnloaded);
      for (NettyCopy copy : copies) {
        if (copy.is(owner, root)) {
          return copy;
        }
      }
      copies.add(created);
      return created;
    }
  }

  long bytesUnknownToTheJvm() {
    List<NettyCopy> all;
    synchronized (this) {
      all = List.copyOf(copies);
    }
    return all.stream().mapToLong(NettyCopy::bytesUnknownToTheJvm).sum();
  }
}

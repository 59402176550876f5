package io.harena.core.internal.source;

import com.sun.management.OperatingSystemMXBean;
import io.harena.core.internal.support.Jvm;
import java.lang.management.ManagementFactory;

/**
 * The memory that this process may use, as the JVM sees it. Outside a container, the machine's.
 *
 * @param heapBytes the most that the heap may grow to
 */
public record Container(long bytes, long heapBytes) {
  private static final long BASE_ALLOWANCE = 64 << 20;

  /** Throws {@link IllegalStateException} if this runtime has no way to tell. */
  public static Container current() {
    long bytes;
    try {
      bytes = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class).getTotalMemorySize();
    } catch (RuntimeException | LinkageError trimmed) {
      throw new IllegalStateException(
          "this runtime cannot tell the container's size; that takes the module jdk.management",
          trimmed);
    }
    long pretended = Jvm.givenMaxRamBytes();
    return new Container(pretended > 0 ? Math.min(pretended, bytes) : bytes, Jvm.maxHeapBytes());
  }

  /** Returns what is set aside for classes, compiled code, stacks and the collector's tables. */
  long allowance() {
    return BASE_ALLOWANCE + bytes / 16;
  }

  /** Returns what the heap and the JVM leave, which may be negative. */
  long left() {
    return bytes - heapBytes - allowance();
  }

  public boolean holdsHeapAnd(long limitBytes) {
    return limitBytes <= bytes - heapBytes;
  }
}

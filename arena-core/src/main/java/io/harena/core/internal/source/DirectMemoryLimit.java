package io.harena.core.internal.source;

import io.harena.core.internal.support.Jvm;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;

/** The JVM's own limit on direct buffers. */
public final class DirectMemoryLimit {
  /** {@code -XX:MaxDirectMemorySize}, which defaults to the maximum heap size. */
  public static final long BYTES = read();

  private DirectMemoryLimit() {}

  /** Returns the room left under the limit. */
  public static long remaining() {
    return BYTES
        - ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
            .filter(pool -> pool.getName().equals("direct"))
            .mapToLong(BufferPoolMXBean::getTotalCapacity)
            .sum();
  }

  private static long read() {
    long option = Jvm.maxDirectMemoryBytes();
    return option > 0 ? option : Runtime.getRuntime().maxMemory();
  }
}

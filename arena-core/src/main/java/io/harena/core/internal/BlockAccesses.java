package io.harena.core.internal;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.util.Arrays;
import java.util.concurrent.locks.LockSupport;

/**
 * Waits out accesses that passed their lifetime check just before an allocation ended.
 *
 * <p>The JVM stops a thread to read its stack. One that is then outside {@link CheckedBlock} has
 * finished any earlier access, and its next check sees what was written before this call. That
 * holds for every block that is not {@linkplain CheckedBlock#confine confined}.
 */
public final class BlockAccesses {
  private static final int LOOKS = 100;
  private static final int DEPTH = 64;

  /** A carrier's stack ends here, and hides that of its virtual thread. */
  private static final String CONTINUATION = "jdk.internal.vm.Continuation";

  private BlockAccesses() {}

  /** Returns false if some thread could not be seen outside an access. */
  public static boolean awaitEarlierOnes() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    long[] unseen = threads.getAllThreadIds();
    for (int look = 0; look < LOOKS && unseen.length > 0; look++) {
      LockSupport.parkNanos(look * 10_000L);
      unseen =
          Arrays.stream(threads.getThreadInfo(unseen, DEPTH))
              .filter(thread -> thread != null && mayBeInAccess(thread))
              .mapToLong(ThreadInfo::getThreadId)
              .toArray();
    }
    return unseen.length == 0;
  }

  private static boolean mayBeInAccess(ThreadInfo thread) {
    return Arrays.stream(thread.getStackTrace())
        .map(StackTraceElement::getClassName)
        .anyMatch(type -> type.equals(CheckedBlock.class.getName()) || type.equals(CONTINUATION));
  }
}

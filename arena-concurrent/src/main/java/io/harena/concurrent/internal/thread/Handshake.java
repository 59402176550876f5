package io.harena.concurrent.internal.thread;

import java.lang.management.ManagementFactory;
import java.util.List;

/**
 * Java's stand-in for {@code membarrier(2)}: a full fence run on other threads' behalf.
 *
 * <p>To read a thread's stack the JVM must stop it at a safepoint, where all its earlier writes are
 * complete and from which it resumes with a fence. The memory model does not say so, but HotSpot's
 * own collectors depend on it. It costs the JVM one short pause, so it is kept for threads that did
 * not answer.
 */
public final class Handshake {
  private Handshake() {}

  /** On return, each thread's earlier writes are visible here, and ours to its later reads. */
  public static void with(List<Thread> threads) {
    long[] ids = threads.stream().mapToLong(Thread::getId).toArray();
    int depth = 1; // At depth 0 the JVM stops no one.
    ManagementFactory.getThreadMXBean().getThreadInfo(ids, depth);
  }
}

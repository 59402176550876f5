package io.harena.concurrent.internal.thread;

import io.harena.core.internal.support.Jvm;
import io.harena.core.internal.support.TryLock;
import io.harena.core.internal.support.VirtualThreads;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Java's stand-in for {@code membarrier(2)}: a full fence run on other threads' behalf. After one,
 * a thread's earlier writes are visible to the caller, and the caller's to its later reads.
 *
 * <p>A thread passes a fence whenever it goes back to running Java code: from a wait, from native
 * code, or from a stop at which its stack was read. The memory model does not say so, but HotSpot's
 * own collectors depend on it. Where that is not known to hold, {@link #OWNERS_FENCE}. Where an
 * answer about one thread is in doubt, there is no handshake with it but a pause of them all.
 */
public final class Handshake {
  /** How far to go for a handshake, short of a pause. */
  public enum Effort {
    /** Only with a thread that has ended or is waiting. It costs nothing. */
    GLANCE,
    /** Also with one in native code. Asking the JVM about that makes garbage. */
    LOOK,
    /** Also with one that is running, if it can be stopped alone. */
    STOP
  }

  /** Whether threads must pay for a fence of their own, so that they need no handshake. */
  static final boolean OWNERS_FENCE = !Jvm.fencesOnReturnToJava();

  private static final long NANOS_BETWEEN_PAUSES = 100_000_000;
  private static final TryLock PAUSING = new TryLock();

  // Written under the lock.
  private static volatile long pausesBegun;
  private static volatile long pausesEnded;
  private static long lastPauseNanos = System.nanoTime() - NANOS_BETWEEN_PAUSES;

  private Handshake() {}

  public static boolean tryWith(Thread thread, Effort effort) {
    if (OWNERS_FENCE || Threads.hasEnded(thread)) {
      return true;
    } else if (!Threads.answersTruly(thread)) {
      return false;
    } else if (thread.getState() != Thread.State.RUNNABLE) {
      return true;
    }
    ThreadInfo info = effort == Effort.GLANCE ? null : infoOf(thread, 0); // No depth stops no one.
    // A trace is also empty when the JVM took none.
    return (info != null && info.isInNative())
        || (effort == Effort.STOP && !needsPause(thread) && thread.getStackTrace().length > 0);
  }

  private static @Nullable ThreadInfo infoOf(Thread thread, int depth) {
    try {
      return ManagementFactory.getThreadMXBean().getThreadInfo(thread.getId(), depth);
    } catch (SecurityException | LinkageError withheld) {
      return null;
    }
  }

  /** Tells whether only {@link #tryPause} can reach a thread while it runs. */
  public static boolean needsPause(Thread thread) {
    return !OWNERS_FENCE && !(Jvm.STACK_TRACE_STOPS_ONE_THREAD && Threads.answersTruly(thread));
  }

  /** Shakes hands with every thread at a safepoint, unless the last such pause was too recent. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  public static boolean tryPause() {
    if (!PAUSING.tryLock()) {
      return false;
    }
    try {
      if (System.nanoTime() - lastPauseNanos < NANOS_BETWEEN_PAUSES) {
        return false;
      }
      pausesBegun++;
      boolean paused = stopAll();
      pausesEnded = paused ? pausesBegun : pausesEnded;
      lastPauseNanos = System.nanoTime();
      return paused;
    } finally {
      PAUSING.unlock();
    }
  }

  /** Whichever thread's stack is asked for, all are stopped. One is the least to read. */
  private static boolean stopAll() {
    Thread self = Thread.currentThread();
    if (Threads.answersTruly(self) && !VirtualThreads.isVirtual(self) && infoOf(self, 1) != null) {
      return true;
    }
    try {
      ThreadMXBean threads = ManagementFactory.getThreadMXBean();
      return threads.dumpAllThreads(false, false, 1).length > 0;
    } catch (SecurityException | LinkageError withheld) {
      return false;
    }
  }

  /** Pauses the JVM, and tells whether a thread was then in a method of a class. */
  public static boolean isRunningCodeOf(Thread thread, Class<?> type) {
    return Arrays.stream(Thread.getAllStackTraces().getOrDefault(thread, new StackTraceElement[0]))
        .anyMatch(frame -> frame.getClassName().equals(type.getName()));
  }

  static long pausesBegun() {
    return pausesBegun;
  }

  static long pausesEnded() {
    return pausesEnded;
  }
}

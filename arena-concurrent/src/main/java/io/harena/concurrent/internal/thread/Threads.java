package io.harena.concurrent.internal.thread;

import io.harena.core.internal.support.VirtualThreads;
import java.util.List;
import org.agrona.BitUtil;

/** Questions about threads that work on Java 17 and later. */
public final class Threads {
  /** A set of stripes is an int, with a bit for each. */
  public static final int MAX_STRIPES = Integer.SIZE;

  /** How many ways shared state is split, so that running threads seldom meet. A power of two. */
  public static final int STRIPES =
      Math.min(
          MAX_STRIPES,
          BitUtil.findNextPositivePowerOfTwo(2 * Runtime.getRuntime().availableProcessors()));

  private static final ClassValue<Boolean> ANSWERS_TRULY =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return List.of("getId", "getState", "getStackTrace").stream()
              .allMatch(method -> isTheJdks(type, method));
        }
      };

  private Threads() {}

  /** Tells whether a thread's id, state and stack trace are the JVM's, and no subclass's. */
  static boolean answersTruly(Thread thread) {
    return ANSWERS_TRULY.get(thread.getClass());
  }

  private static boolean isTheJdks(Class<?> type, String method) {
    try {
      return type.getMethod(method).getDeclaringClass().getClassLoader() == null;
    } catch (NoSuchMethodException | SecurityException | LinkageError unknown) {
      return false;
    }
  }

  /**
   * Lets time pass while another thread ends a step that cannot block. Hold no lock. A virtual
   * thread keeps its carrier, or it would wait behind all others that are ready to run.
   */
  @SuppressWarnings("ThreadPriorityCheck") // The thread awaited may need this core.
  public static void letOthersFinish() {
    if (VirtualThreads.isVirtual(Thread.currentThread())) {
      Thread.onSpinWait();
    } else {
      Thread.yield();
    }
  }

  /** If true, all that the thread did happens before what the caller does next. */
  static boolean hasEnded(Thread thread) {
    // The state is cheap to read; isAlive is what the memory model vouches for.
    return (!answersTruly(thread) || thread.getState() == Thread.State.TERMINATED)
        && !thread.isAlive();
  }
}

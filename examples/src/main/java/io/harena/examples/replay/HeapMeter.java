package io.harena.examples.replay;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;

/** Measures the heap that one thread allocates per event. Create and use it on that thread. */
final class HeapMeter {
  /** Class loading and the first buckets are paid for once, so a longer run leaves them out. */
  private static final long WARM_UP_EVENTS = 10_000;

  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  private long startBytes = THREADS.getCurrentThreadAllocatedBytes();
  private long events;

  /** Call before the work of each event. */
  void countEvent() {
    if (events++ == WARM_UP_EVENTS) {
      startBytes = THREADS.getCurrentThreadAllocatedBytes();
    }
  }

  double bytesPerEvent() {
    long bytes = THREADS.getCurrentThreadAllocatedBytes() - startBytes;
    long measured = events > WARM_UP_EVENTS ? events - WARM_UP_EVENTS : events;
    return measured == 0 ? 0 : (double) bytes / measured;
  }
}

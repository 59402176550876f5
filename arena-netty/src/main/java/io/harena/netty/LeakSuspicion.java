package io.harena.netty;

import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Tells from an arena's counts whether buffers may be leaking. Thread-safe: the state is one
 * immutable stack, and an observation that loses its CAS is dropped.
 *
 * <p>A leak is a rise in the number of live buffers that never comes back down. Each rise of {@link
 * #STEP} pushes a mark, and a fall pops the marks above it, so a burst leaves none behind. A mark
 * raises suspicion for as long as a leak at its pace would take to lose {@link #LEAKS_TO_COVER}
 * more buffers. Time is counted in allocations, so a slow leak is watched as closely as a fast one.
 */
final class LeakSuspicion {
  private static final int STEP = 64;

  /** At one sample in 128, this many leaks all go unsampled once in ten million times. */
  private static final int LEAKS_TO_COVER = 2048;

  /** A test, or a program's first minutes, may be over before any count has said much. */
  private static final long FIRST_ALLOCATIONS = 1 << 17;

  /**
   * A level that the live count reached, and has not fallen far below since.
   *
   * @param pace allocations for each buffer that stayed out, since the mark below
   * @param suspectUntil the latest of this mark's deadline and those below it
   */
  private record Mark(long live, long clock, long pace, long suspectUntil, @Nullable Mark below) {}

  private final AtomicReference<Mark> marks =
      new AtomicReference<>(new Mark(0, 0, 1, FIRST_ALLOCATIONS, null));

  private volatile boolean raised = true;

  boolean isRaised() {
    return raised;
  }

  /** Takes the number of buffers that are live, and of those that were ever allocated. */
  @SuppressWarnings("ReferenceEquality")
  void observe(long live, long clock) {
    Mark seen = Objects.requireNonNull(marks.get());
    Mark top = seen;
    while (top.below != null && live < top.live - STEP / 2) {
      top = top.below;
    }
    if (live >= top.live + STEP) {
      long pace = Math.max(1, (clock - top.clock) / (live - top.live));
      // After a long flat stretch even a sudden rise has a slow pace. Only a leak has two slow
      // marks in a row, so go by the faster of the last two.
      long deadline = clock + Math.min(pace, top.pace) * LEAKS_TO_COVER;
      top = new Mark(live, clock, pace, Math.max(top.suspectUntil, deadline), top);
    }
    boolean suspect = clock < top.suspectUntil;
    if ((top == seen || marks.compareAndSet(seen, top)) && suspect != raised) {
      raised = suspect;
    }
  }
}

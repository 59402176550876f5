package io.harena.examples.dashboard;

import io.harena.core.Allocator;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Callable;

/**
 * Sessions that come and go, with a leak for the page to find: a timeout forgets its transcript.
 */
final class LeakySessions implements Callable<Void> {
  private static final int OPEN_SESSIONS = 100;

  /** Past this, the demo could not run for ever. */
  private static final int MAX_FORGOTTEN = 4000;

  private final Allocator arena;
  private final Queue<Long> open = new ArrayDeque<>();

  /** Kept only so that the demo can end with no warning. */
  private final Queue<Long> forgotten = new ArrayDeque<>();

  LeakySessions(Allocator arena) {
    this.arena = arena;
  }

  @Override
  public Void call() throws InterruptedException {
    try {
      for (long session = 0; ; session++) {
        open.add(arena.allocate(600));
        if (open.size() > OPEN_SESSIONS) {
          arena.free(open.remove());
        }
        if (session % 10 == 0 && forgotten.size() < MAX_FORGOTTEN) {
          saveTranscriptOnTimeout();
        }
        Thread.sleep(20);
      }
    } finally {
      open.forEach(arena::free);
      forgotten.forEach(arena::free);
    }
  }

  private void saveTranscriptOnTimeout() {
    long transcript = arena.tryAllocate(1500);
    if (transcript != Allocator.NONE) {
      forgotten.add(transcript);
    }
  }
}

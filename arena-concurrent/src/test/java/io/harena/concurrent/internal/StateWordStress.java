package io.harena.concurrent.internal;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/** Races on one slot's state word. An arena is too big to build per sample, so they share one. */
public final class StateWordStress {
  private static final BucketArena ARENA = Fixtures.arena(Budget.UNLIMITED);

  private StateWordStress() {}

  private static boolean tryFree(long handle) {
    try {
      ARENA.free(handle);
      return true;
    } catch (InvalidHandleException lost) {
      return false;
    }
  }

  /** On the bucket alone: the loser's exception would keep the threads out of step. */
  @JCStressTest
  @Outcome(
      id = {"true, false", "false, true"},
      expect = ACCEPTABLE,
      desc = "One wins")
  @Outcome(expect = FORBIDDEN, desc = "Freed twice or never")
  @State
  public static class RacingFrees {
    private final Bucket bucket = Fixtures.bucket(1);
    private final long handle = bucket.nextHandle(0);
    private final long live = bucket.liveState(handle, 8, 8);

    public RacingFrees() {
      bucket.begin(handle, 8, 8);
    }

    @Actor
    public void first(ZZ_Result r) {
      r.r1 = bucket.tryEnd(handle, live);
    }

    @Actor
    public void second(ZZ_Result r) {
      r.r2 = bucket.tryEnd(handle, live);
    }
  }

  /** The results: whether the free won, and the size that the new handle had. */
  @JCStressTest
  @Outcome(id = "1, -1", expect = ACCEPTABLE, desc = "The free wins")
  @Outcome(id = "0, 12", expect = ACCEPTABLE, desc = "The reallocation wins")
  @Outcome(expect = FORBIDDEN, desc = "Both win, or neither")
  @State
  public static class FreeAgainstReallocateInPlace {
    private final long handle = ARENA.allocate(16);

    @Actor
    public void free(II_Result r) {
      r.r1 = tryFree(handle) ? 1 : 0;
    }

    @Actor
    public void reallocate(II_Result r) {
      r.r2 = -1;
      try {
        long resized = ARENA.reallocate(handle, 12);
        r.r2 = ARENA.size(resized);
        ARENA.free(resized);
      } catch (InvalidHandleException lost) {
        // The result says so.
      }
    }
  }

  /** The results: the size and the placement seen by a thread that finds the slot live. */
  @JCStressTest
  @Outcome(id = "0, 0", expect = ACCEPTABLE, desc = "Not live yet")
  @Outcome(id = "5, 3", expect = ACCEPTABLE, desc = "Live, and placed")
  @Outcome(expect = FORBIDDEN, desc = "Live before it was placed")
  @State
  public static class Publication {
    private final Bucket bucket = Fixtures.bucket(1);
    private final long handle = bucket.nextHandle(0);

    @Actor
    public void begin() {
      bucket.pages = 3;
      bucket.begin(handle, 5, 8);
    }

    @Actor
    public void look(II_Result r) {
      // An early read, which a compiler may reuse unless the state's load forbids it.
      r.r2 = bucket.pages;
      long state = bucket.state(handle);
      boolean live = Handles.isLiveAs(state, handle);
      r.r1 = live ? bucket.sizeIn(state) : 0;
      r.r2 = live ? bucket.pages : 0;
    }
  }
}

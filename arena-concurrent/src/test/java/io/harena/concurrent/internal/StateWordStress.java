package io.harena.concurrent.internal;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.core.Block;
import io.harena.core.Budget;
import io.harena.core.InvalidHandleException;
import java.util.concurrent.atomic.AtomicLong;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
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
    private final long live;

    public RacingFrees() {
      bucket.begin(handle, 8, 8);
      live = bucket.state(handle);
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

  /** The results: the size and the contents seen by a thread that is handed a handle. */
  @JCStressTest
  @Outcome(id = "0, 0", expect = ACCEPTABLE, desc = "Not handed over yet")
  @Outcome(id = "5, 3", expect = ACCEPTABLE, desc = "Live, with its contents")
  @Outcome(expect = FORBIDDEN, desc = "The handle arrived before its state or its bytes")
  @State
  public static class Publication {
    private final AtomicLong mailbox = new AtomicLong();

    @Actor
    public void send() {
      long handle = ARENA.allocate(5);
      ARENA.view(handle, Block.create()).putInt(0, 3);
      mailbox.setRelease(handle);
    }

    @Actor
    public void receive(II_Result r) {
      long handle = mailbox.getAcquire();
      r.r1 = handle == 0 ? 0 : ARENA.size(handle);
      r.r2 = handle == 0 ? 0 : ARENA.view(handle, Block.create()).getInt(0);
    }

    @Arbiter
    public void recycle() {
      ARENA.view(mailbox.get(), Block.create()).putInt(0, -1);
      ARENA.free(mailbox.get());
    }
  }
}

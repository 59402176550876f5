package io.harena.concurrent.internal.bucket;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import io.harena.core.internal.support.AtomicWords;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.ZZZ_Result;

/** Races on the count of an allocation's owners. */
public final class SharedOwnersStress {
  private static final int SIZE = 12;

  private SharedOwnersStress() {}

  /** A live allocation in a bucket of its own. */
  static final class Allocation {
    final Bucket bucket = LoneBucket.create();
    final long handle = bucket.begin(bucket.slot(0), SIZE, 8);

    Allocation(int owners) {
      for (int i = 1; i < owners; i++) {
        bucket.tryRetain(handle);
      }
    }

    boolean isLive() {
      return Slots.isLiveAs(bucket.freshState(handle), handle);
    }

    /** Adds an owner by a check and a store. */
    boolean retainWithoutCas() {
      boolean live = isLive();
      if (live) {
        AtomicWords.set(bucket.states, 0, Slots.shared(handle, 2));
      }
      return live;
    }

    /** Drops an owner by a check and a store. */
    int releaseWithoutCas() {
      long state = bucket.freshState(handle);
      boolean last = Slots.owners(state) == 1;
      AtomicWords.set(bucket.states, 0, last ? Slots.ended(handle) : state - 1);
      return last ? SIZE : Bucket.STILL_OWNED;
    }
  }

  /** The results: whether the retain won, whether the free ended the life, and if it is live. */
  @JCStressTest
  @Outcome(id = "true, false, true", expect = ACCEPTABLE, desc = "Retained in time")
  @Outcome(id = "false, true, false", expect = ACCEPTABLE, desc = "Too late")
  @Outcome(expect = FORBIDDEN, desc = "Revived, or ended under an owner")
  @State
  public static class RetainAgainstFree {
    private final Allocation allocation = new Allocation(1);

    @Actor
    public void retain(ZZZ_Result r) {
      r.r1 = allocation.bucket.tryRetain(allocation.handle);
    }

    @Actor
    public void free(ZZZ_Result r) {
      r.r2 = allocation.bucket.release(allocation.handle) == SIZE;
    }

    @Arbiter
    public void afterwards(ZZZ_Result r) {
      r.r3 = allocation.isLive();
    }
  }

  @JCStressTest
  @Outcome(id = "true, true, true", expect = ACCEPTABLE_INTERESTING, desc = "Revived")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class RetainAgainstFreeWeakened {
    private final Allocation allocation = new Allocation(1);

    @Actor
    public void retain(ZZZ_Result r) {
      r.r1 = allocation.retainWithoutCas();
    }

    @Actor
    public void free(ZZZ_Result r) {
      r.r2 = allocation.releaseWithoutCas() == SIZE;
    }

    @Arbiter
    public void afterwards(ZZZ_Result r) {
      r.r3 = allocation.isLive();
    }
  }

  /** The results are what each release returned. */
  @JCStressTest
  @Outcome(
      id = {"-1, 12", "12, -1"},
      expect = ACCEPTABLE,
      desc = "One is last, and finds the size")
  @Outcome(expect = FORBIDDEN, desc = "Ended twice or never")
  @State
  public static class LastTwoOwners {
    private final Allocation allocation = new Allocation(2);

    @Actor
    public void first(II_Result r) {
      r.r1 = allocation.bucket.release(allocation.handle);
    }

    @Actor
    public void second(II_Result r) {
      r.r2 = allocation.bucket.release(allocation.handle);
    }
  }

  @JCStressTest
  @Outcome(id = "-1, -1", expect = ACCEPTABLE_INTERESTING, desc = "Never ended")
  @Outcome(expect = ACCEPTABLE)
  @State
  public static class LastTwoOwnersWeakened {
    private final Allocation allocation = new Allocation(2);

    @Actor
    public void first(II_Result r) {
      r.r1 = allocation.releaseWithoutCas();
    }

    @Actor
    public void second(II_Result r) {
      r.r2 = allocation.releaseWithoutCas();
    }
  }
}
